"""A whole forecast for the profiles: for some sites, an amount in every slot."""

from collections import defaultdict
from datetime import datetime
from typing import NamedTuple

from mecfed import clock
from mecfed.files.forecast.points import Amount, Points, Samples, Series, is_missing
from mecfed.files.forecast.slots import Slots
from mecfed.files.labels import Labels
from mecfed.files.profiles.cells import KINDS
from mecfed.files.scope import Scope
from mecfed.files.source import Source, counted, some
from mecfed.model.periods import Calendar, read_name, spelled
from mecfed.model.terms import Terms

Found = dict[Series, dict[int, Samples]]


class Amounts(NamedTuple):
    lists: dict[Series, list[Amount]]
    slots: int
    dates: list[datetime]  # of the slots that had one, though only their place in a period counted


def _blank(by_slot: dict[int, Samples]) -> bool:
    return all(point.cell == "" for samples in by_slot.values() for point in samples.values())


def _one_period(source: Source, found: Found, slots: Slots, moment: datetime | None) -> Found:
    """Of a file that is longer: the period of `moment`, or else the first that it gives whole."""
    count, start, length = slots.terms.slots, slots.terms.starts_at, slots.times.slot
    is_told = source.options.period and slots.by_date
    is_longer = any(len({slot % count for slot in by}) < len(by) for by in found.values())
    if not (start and (is_told or is_longer)):
        return found
    given = {s for by in found.values() for s in by if not all(map(is_missing, by[s].values()))}
    wanted, least = ((moment or start) - start) // length // count * count, min(given, default=0)
    firsts = wanted, 0, least + -least % count
    whole = (first for first in firsts if given.issuperset(range(first, first + count)))
    kept = range(first := wanted if is_told else next(whole, least), first + count)
    if rest := len(given.difference(kept)):
        source.warn(
            f"is longer than the period: read the slots from {spelled(start + first * length)}, "
            f"and left out {rest:,} that lie outside; the option period names another"
        )
    return {series: {s: by[s] for s in by if s in kept} for series, by in found.items()}


def read(
    source: Source, scope: Scope, labels: Labels, terms: Terms, is_open: bool, now: datetime | None
) -> Amounts:
    """With `is_open`, nothing has said how many slots there are, and the forecast does.

    Without `now`, the period that begins at `starts_at` counts as the running one.
    """
    points = Points(source, scope, labels, takes_slots=True)
    count = scope.limits.max_slots if is_open else terms.slots
    if source.options.period:
        if is_open or not (calendar := Calendar.if_any(terms)):
            raise source.refusal("the option period needs slots, slot_minutes and starts_at")
        now = calendar.moment(read_name(source.options.period), now or clock.now())
    slots = Slots(terms.model_copy(update={"slots": count}), points.times(terms), now)
    found = _one_period(source, points.by_slot(slots), slots, now)
    timed = {s for by in found.values() for s in by if slots.by_date and None not in by[s]}
    dates = [start + s * slots.times.slot for s in sorted(timed) if (start := terms.starts_at)]
    found = {series: {slot % count: by[slot] for slot in by} for series, by in found.items()}
    if is_open:
        count = 1 + max((max(by_slot, default=0) for by_slot in found.values()), default=0)
    scope.limits.check_sites(len({key for key, _ in found}), count, (source.part,))

    lists: dict[Series, list[Amount]] = {}
    gaps = defaultdict[str, list[str]](list)
    for (key, name), by_slot in found.items():
        # A column that is blank for a whole site is not meant for that site.
        others = (found.get((key, other), {}) for other in KINDS if other and other != name)
        if _blank(by_slot) and not all(map(_blank, others)):
            continue
        missing = [slot for slot in range(count) if slot not in by_slot]
        if missing and ((key, name) not in points.unplaced or missing == [0]):
            note = "; slots count from 0" if missing == [0] and not slots.by_time else ""
            gaps[f"{name} is missing for slot {some(missing)}{note}"].append(key)
        amounts = points.amounts((key, name), by_slot, slots)
        lists[key, name] = [amounts.get(slot, 0) for slot in range(count)]
    for cause, keys in gaps.items():
        source.fault((), f"{cause} {some(keys, points.named)}")
    points.report(lists, counted(count, "slot"), slots)
    return Amounts(lists, count, dates)
