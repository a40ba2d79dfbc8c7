"""Periods written by hand, for tests that need no broker."""

from mecfed import codec
from mecfed.model.api.routing import SitePeriod
from mecfed.routing.formats import render
from mecfed.routing.style import Style

SITE = "north/hill"


def period_of(endpoints, *slots, **more):
    """Each slot is its providers' units, with those that nobody provides under `None`."""
    demands = [
        {"providers": {p: u for p, u in slot.items() if p}, "unserved": slot.get(None, 0)}
        for slot in slots
    ]
    document = {"run_id": "run_1", "site": SITE, "starts_at": None, "slot_minutes": None}
    return document | {"endpoints": endpoints, "slots": demands} | more


def written(format, period, slot=0, addresses=None, **style):
    plan = codec.validate(SitePeriod, period)
    return render(plan, slot, None, Style(format, **style), addresses).content
