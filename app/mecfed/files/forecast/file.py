"""A whole forecast for the profiles: for some sites, an amount in every slot."""

from datetime import datetime
from typing import NamedTuple

from mecfed.files.forecast.points import Amount, Points, Series
from mecfed.files.forecast.slots import Slots
from mecfed.files.labels import Labels
from mecfed.files.profiles.cells import KINDS
from mecfed.files.scope import Scope
from mecfed.files.source import Source, counted, some
from mecfed.model.terms import Terms


class Amounts(NamedTuple):
    lists: dict[Series, list[Amount]]
    slots: int
    dates: list[datetime]  # the times that had one, of which only the slot counted


def read(source: Source, scope: Scope, labels: Labels, terms: Terms, is_open: bool) -> Amounts:
    """With `is_open`, nothing has said how many slots there are, and the forecast does."""
    points, count = (
        Points(source, scope, labels),
        scope.limits.max_slots if is_open else terms.slots,
    )
    slots = Slots(source, terms.model_copy(update={"slots": count}), points.when_heading)
    found = points.by_slot(slots)
    if is_open:
        count = 1 + max((max(by_slot) for by_slot in found.values()), default=0)
    scope.limits.check_sites(len({key for key, _ in found}), count, (source.part,))

    lists: dict[Series, list[Amount]] = {}
    for (key, name), by_slot in found.items():
        # A column that is blank for a whole site is not meant for that site.
        others = (found.get((key, other), {}) for other in KINDS if other and other != name)
        if all(p.cell == "" for p in by_slot.values()) and any(
            p.cell != "" for o in others for p in o.values()
        ):
            continue
        if (missing := [s for s in range(count) if s not in by_slot]) and (
            (key, name) not in points.unplaced or missing == [0]
        ):
            note = "; slots count from 0" if missing == [0] and not slots.by_time else ""
            source.fault(
                (), f"{name} is missing for slot {some(missing)}{note} {points.named(key)}"
            )
        amounts = points.amounts((key, name), by_slot, slots)
        lists[key, name] = [amounts.get(slot, 0) for slot in range(count)]
    points.report(lists, counted(count, "slot"), slots)
    return Amounts(lists, count, slots.dates)
