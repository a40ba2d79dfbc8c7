"""The plan for each slot, between sites. Structs, not models: a schedule has millions of lines."""

from collections.abc import Sequence

import msgspec

from mecfed.model.market import Market
from mecfed.model.result import Result


class SiteFlow(msgspec.Struct, frozen=True, gc=False, rename={"from_": "from"}):
    """Units that one site provides to the users of another, or to its own."""

    from_: str
    to: str
    units: int


class Unserved(msgspec.Struct, frozen=True, gc=False):
    """Demand at a site that nobody serves."""

    site: str
    units: int


class SlotPlan(msgspec.Struct, frozen=True):
    """One slot. Both lists are sorted by address, and have no line of zero units."""

    flows: list[SiteFlow]
    unserved: list[Unserved]


Schedule = Sequence[SlotPlan]


def flat_schedule(market: Market, result: Result) -> Schedule:
    """The one slot of a market without sites or slots, whose plan says it all."""
    lines = (flow for federation in result.federations for flow in federation.plan)
    flows = [SiteFlow(*line) for line in sorted((q.from_, q.to, q.units) for q in lines)]
    wanting = {p.id: p.demand for p in market.msps if isinstance(p.demand, int)}
    for flow in flows:
        wanting[flow.to] -= flow.units
    return [SlotPlan(flows, [Unserved(*line) for line in sorted(wanting.items()) if line[1]])]
