"""Time as bills see it: slots, each with the runs that were in force in it.

A time here is whole microseconds since 1970, so it has no zone and its parts are exact.
"""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from mecfed.billing.amounts import fine
from mecfed.model.periods import Calendar
from mecfed.model.terms import Terms

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_TICK = timedelta(microseconds=1)
EARLIEST, LATEST = -(2**62), 2**62

Interval = tuple[int, int]  # from a time, up to but not at another


def ticks(moment: datetime) -> int:
    return (moment - _EPOCH) // _TICK


def moment_of(time: int) -> datetime:
    return _EPOCH + time * _TICK


class Span(NamedTuple):
    """A time for which one run was in force."""

    run: int
    terms: Terms  # the run's own
    first_slot: int  # the first that it planned
    start: int
    end: int


class Part(NamedTuple):
    """A span, as far as it lies in one slot."""

    run: int
    time: int
    planned_time: int  # the length of all the slots that the run planned


@dataclass(slots=True)
class Slot:
    """With no parts, it has only its readings, and nothing is billed in it."""

    interval: Interval
    length: int = 1  # that of a whole slot, even for one that a change of calendar cuts
    number: int = 0
    period: int = 0  # its start
    currency: str = ""
    parts: list[Part] = field(default_factory=list)
    commitment: int = 0  # like the tolerance, in `FINE` parts
    tolerance: int = 0


class _Era(NamedTuple):
    """A time in which the market kept one calendar."""

    terms: Terms
    start: int
    end: int
    origin: int
    length: int

    def slot_at(self, time: int) -> Interval:
        start = time - (time - self.origin) % self.length
        return max(start, self.start), start + self.length

    def new_slot(self, interval: Interval) -> Slot:
        whole_start = interval[1] - self.length
        number = (whole_start - self.origin) // self.length % self.terms.slots
        period = whole_start - number * self.length
        return Slot(interval, self.length, number, period, self.terms.currency or "")


class Calendars:
    """The market's slots through all its changes of calendar. No two of them overlap."""

    def __init__(self, former: Sequence[tuple[Terms, int]], current: Terms) -> None:
        """`former` has earlier terms in order, each with the end of its last slot."""
        self._eras, start = [], EARLIEST
        for terms, end in (*former, (current, LATEST)):
            if calendar := Calendar.if_any(terms):
                origin, length = ticks(calendar.origin), calendar.slot // _TICK
                self._eras.append(_Era(terms, start, end, origin, length))
            start = end
        self._ends = [era.end for era in self._eras]

    def slot_at(self, time: int) -> Interval | None:
        """None for a time at which the market had no slots."""
        at = bisect_right(self._ends, time)
        if at == len(self._eras) or time < self._eras[at].start:
            return None
        return self._eras[at].slot_at(time)

    def widened(self, start: int, end: int) -> Interval:
        """To whole slots."""
        first, last = self.slot_at(start), self.slot_at(end - 1)
        return first[0] if first else start, last[1] if last else end

    def billed(self, spans: Iterable[Span]) -> Iterable[tuple[Span, _Era]]:
        """What is billed of each span: the time in which the market had its run's calendar."""
        for span in spans:
            for era in self._eras if span.terms.billing else ():
                start, end = max(span.start, era.start), min(span.end, era.end)
                if start < end and span.terms.same_calendar(era.terms):
                    yield span._replace(start=start, end=end), era

    def slots(self, spans: Iterable[Span]) -> dict[Interval, Slot]:
        """Those in which a run is billed, in order. `spans` are in order, and cover whole slots."""
        found: dict[Interval, Slot] = {}
        for span, era in self.billed(spans):
            assert span.terms.billing
            figures = fine(span.terms.billing.commitment), fine(span.terms.billing.tolerance)
            planned_time, time = (era.terms.slots - span.first_slot) * era.length, span.start
            while time < span.end:
                interval = era.slot_at(time)
                slot, until = found.get(interval) or era.new_slot(interval), interval[1]
                if slot.number >= span.first_slot:
                    slot.parts.append(Part(span.run, min(until, span.end) - time, planned_time))
                    slot.commitment, slot.tolerance = figures
                    found[interval] = slot
                time = until
        return found
