"""A forecast for periods: each time goes to its own, and any slot may be left out."""

from collections.abc import Callable
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from mecfed.errors import Conflict
from mecfed.files.forecast.merging import Given
from mecfed.files.forecast.points import Amount, Points, Series, is_missing
from mecfed.files.forecast.slots import Place, Slots
from mecfed.files.labels import Labels
from mecfed.files.scope import Scope
from mecfed.files.source import Source, counted
from mecfed.files.times import DAY, Times
from mecfed.model.fields import msp_of
from mecfed.model.periods import Calendar, Period, spelled
from mecfed.model.terms import Terms

# For an MSP and a period each. Other writes wait while they are stored.
MOST_FORECASTS = 5000


class Placing(NamedTuple):
    terms: Terms
    now: datetime
    period: Period | None  # the one that slot numbers and times of day mean
    check_writable: Callable[[Period], None]  # raises `Conflict`


class _CalendarSlots(Slots):
    """These count on from one period into the next."""

    def __init__(self, placing: Placing, times: Times) -> None:
        self._placing, self.calendar = placing, Calendar.of(placing.terms)
        self._origin = (placing.period or self.calendar.at(placing.now)).starts_at
        super().__init__(placing.terms.model_copy(update={"starts_at": self._origin}), times)
        self.closed: dict[Period, Conflict] = {}

    def start(self, slot: int) -> datetime:
        return self._origin + slot * self.calendar.slot

    def name(self, slot: int) -> str:
        return f"slot {slot % self.terms.slots} from {spelled(self.start(slot))}"

    def _chosen(self) -> Period:
        if self._placing.period is None:
            raise ValueError("has no date: add one, or name its period, as in ?period=next")
        return self._placing.period

    def _numbered(self, slot: int) -> Place | None:
        return self._at(self.start(slot), self._chosen().starts_at) and Place(slot)

    def _time_of_day(self, clock: datetime, start: datetime) -> datetime:
        period, zone = self._chosen(), self.times.zone
        if clock.tzinfo or not zone:
            moment = super()._time_of_day(clock, start)
        else:
            # The next day by the local clock, which may be 23 or 25 hours on.
            local = start.astimezone(zone)
            day = local.date() + DAY * (clock.time() < local.time())
            moment = self.times.in_utc(datetime.combine(day, clock.time()))
        if moment >= period.ends_at:
            raise ValueError(f"is no time in {period}, which ends at {spelled(period.ends_at)}")
        return moment

    def _at(self, moment: datetime, start: datetime) -> Place | None:
        period, now = self.calendar.at(moment), self._placing.now
        try:
            if period.ends_at > now:
                self.calendar.check_ahead(period, now)
        except Conflict as error:
            raise ValueError(f"cannot be planned yet: {error}") from None
        try:
            self._placing.check_writable(period)
        except Conflict as error:
            self.closed[period] = error
            return None
        return super()._at(moment, start)


def _check_size(source: Source, scope: Scope, places: set[tuple[Period, str]], slots: int) -> None:
    """However few slots a file gives of a site and period, all of them are stored."""
    forecasts = {(period, msp_of(key)) for period, key in places}
    for count, most, things in (
        (len(forecasts), MOST_FORECASTS, "MSPs × periods"),
        (len(places) * slots, scope.limits.max_site_slots, "sites × slots (MECFED_MAX_SITE_SLOTS)"),
    ):
        if count > most:
            raise source.refusal(f"reaches {count:,} {things}; a file may reach {most:,}: split it")


def _heed_closed(source: Source, closed: dict[Period, Conflict], has_others: bool) -> None:
    what = f"times in {counted(len(closed), 'period')} that this key may no longer write"
    if not (has_others or source.faults):
        raise Conflict(f"the file has only {what}: {closed[max(closed)]}")
    source.warn(f"skipped the {what}: {closed[max(closed)]}")


def read(
    source: Source, scope: Scope, labels: Labels, placing: Placing
) -> dict[Period, dict[str, Given]]:
    """By period, in order, and by the MSP's id."""
    points = Points(source, scope, labels, takes_slots=placing.period is not None)
    slots = _CalendarSlots(placing, points.times(placing.terms))
    found: dict[Series, dict[int, Amount]] = {}
    for series, by_slot in points.by_slot(slots).items():
        if filled := {s: by for s, by in by_slot.items() if not all(map(is_missing, by.values()))}:
            found[series] = points.amounts(series, filled, slots)
    if slots.closed:
        _heed_closed(source, slots.closed, bool(found))
    if not (found or source.faults):
        raise source.refusal("has no values")
    periods = {s: slots.calendar.at(slots.start(s)) for s in set[int]().union(*found.values())}
    places = {(periods[slot], key) for (key, _), amounts in found.items() for slot in amounts}
    _check_size(source, scope, places, placing.terms.slots)

    given: dict[Period, dict[str, Given]] = {period: {} for period in sorted(periods.values())}
    for (key, name), amounts in found.items():
        msp, _, site = labels.address(key).partition("/")
        for slot, amount in amounts.items():
            of_msp = given[periods[slot]].setdefault(msp, {})
            of_msp.setdefault((site, name), {})[slot % placing.terms.slots] = amount
    if len(periods) > 2 and (step := min(b - a for a, b in pairwise(sorted(periods)))) > 1:
        source.warn(f"its values lie {step} slots apart or more, and each fills one; the rest stay")
    if placing.period and given.keys() - {placing.period}:
        source.warn(f"times with a date went to their own periods, also outside {placing.period}")
    extent = f"{counted(len(periods), 'slot')} of {counted(len(given), 'period')}"
    points.report(found, extent, slots)
    return given
