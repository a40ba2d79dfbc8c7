"""From a cell or a heading to a slot: by its number, or by a time."""

from datetime import UTC, datetime, timedelta, timezone
from typing import NamedTuple

from mecfed.files.source import quoted
from mecfed.files.times import DAY, Times, is_time, number_in
from mecfed.model.terms import Terms


class Place(NamedTuple):
    slot: int  # counting on from one period into the next
    moment: datetime | None = None


class Slots:
    """These count from `starts_at`. A time of day is read by the clocks at `season`, if given."""

    def __init__(self, terms: Terms, times: Times, season: datetime | None = None) -> None:
        self.terms, self.times, self._season = terms, times, season
        self._known: dict[str, Place | None] = {}
        self.by_time = self.by_date = False

    def name(self, slot: int) -> str:
        return f"slot {slot % self.terms.slots}"

    def of(self, text: str) -> Place | None:
        """None for one that is to be skipped. Raises `ValueError`."""
        if text not in self._known:
            try:
                self._known[text] = self._find(text)
            except (ValueError, OverflowError) as error:
                raise ValueError(f"{quoted(text)} {error}") from None
        return self._known[text]

    def _numbered(self, slot: int) -> Place | None:
        return Place(slot)

    def _at(self, moment: datetime, start: datetime) -> Place | None:
        return Place((moment - start) // self.times.slot, moment)

    def _time_of_day(self, clock: datetime, start: datetime) -> datetime:
        """The first such time from `start` on."""
        zone = self.times.zone
        if self._season and zone and not clock.tzinfo:
            offset = self._season.astimezone(zone).utcoffset() or timedelta(0)
            clock = clock.replace(tzinfo=timezone(offset))
        local = datetime.combine(start.astimezone(zone or UTC), clock.timetz())
        return start + (self.times.in_utc(local) - start) % DAY

    def _find(self, text: str) -> Place | None:
        day, _, numbered = text.rpartition(" #")
        number = None if (said := number_in(numbered)) is None else said - self.times.are_ends
        if number is not None and not 0 <= number < self.terms.slots:
            raise ValueError(
                f"is past the last slot, {self.terms.slots - 1}: slots count from 0, and the term "
                "slots says how many there are; with the option columns as end=HEADING, from 1"
            )
        if number is not None and not is_time(day):
            return self._numbered(number)
        if not is_time(text):
            raise ValueError("is neither a slot's number from 0, nor a time")
        if (start := self.terms.starts_at) is None or not (length := self.times.slot):
            raise ValueError("is a time, which needs the terms starts_at and slot_minutes")
        if number is not None and self.terms.slots * length != DAY:
            raise ValueError("is a date and a slot's number, but a period is not one day long")
        moment, has_date = self.times.written(text if number is None else f"{day} 12:00:01Z")
        self.by_time, self.by_date = True, self.by_date or has_date
        moment = self.times.in_utc(moment) if has_date else self._time_of_day(moment, start)
        if number is not None:
            moment += number * length - (moment - start) % DAY
        return self._at(moment, start)
