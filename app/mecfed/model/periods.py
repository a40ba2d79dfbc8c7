"""The periods of a market with times. They follow one another in UTC, each with the same slots."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal, NamedTuple, Self

from mecfed.errors import Conflict
from mecfed.model.terms import Terms, read_time

Status = Literal["open", "closed", "running", "ended"]

# How far ahead a forecast, a plan or an outage may begin.
HORIZON = timedelta(days=400)
# Two periods of this length fit between any time that can be read and the limits of `datetime`.
_LONGEST = timedelta(days=400 * 365)
NAMES = "`current`, `next`, a date (which means its noon in UTC) or any time within it"


def spelled(moment: datetime) -> str:
    return moment.isoformat().replace("+00:00", "Z")


class Period(NamedTuple):
    starts_at: datetime
    ends_at: datetime

    def __str__(self) -> str:
        return f"the period from {spelled(self.starts_at)}"


def read_name(text: object) -> str | datetime:
    """`current`, `next` or a time, or raise `ValueError`."""
    name = text.strip().lower() if isinstance(text, str) else ""
    if name in ("current", "next"):
        return name
    if name[:1].isdigit():
        return read_time(f"{name}T12:00Z" if re.fullmatch(r"\d{4}-\d\d-\d\d", name) else name)
    raise ValueError(f"must be {NAMES}".replace("`", ""))


@dataclass(frozen=True)
class Calendar:
    origin: datetime
    slots: int
    slot: timedelta
    gate: timedelta

    @classmethod
    def if_any(cls, terms: Terms) -> Self | None:
        if terms.starts_at is None or terms.slot_minutes is None:
            return None
        slot = timedelta(minutes=terms.slot_minutes)
        gate = timedelta(minutes=terms.gate_closure_minutes or 0)
        fits = slot <= _LONGEST / terms.slots
        return cls(terms.starts_at, terms.slots, slot, gate) if fits else None

    @classmethod
    def of(cls, terms: Terms) -> Self:
        if calendar := cls.if_any(terms):
            return calendar
        unset = [name for name in ("starts_at", "slot_minutes") if getattr(terms, name) is None]
        advice = f"set {' and '.join(unset)}" if unset else "shorten its slot_minutes"
        raise Conflict(f"the market has no periods: {advice} with PUT /terms")

    @property
    def length(self) -> timedelta:
        return self.slots * self.slot

    def at(self, moment: datetime) -> Period:
        start = moment - (moment - self.origin) % self.length
        return Period(start, start + self.length)

    def moment(self, name: str | datetime, now: datetime) -> datetime:
        """A time within the period that `read_name` gave."""
        if isinstance(name, datetime):
            return name
        return now + self.length if name == "next" else now

    def named(self, name: str | datetime, now: datetime) -> Period:
        return self.at(self.moment(name, now))

    def between(self, start: datetime, end: datetime) -> Iterator[Period]:
        """Those that hold a time from `start` up to, but not at, `end`."""
        while start < end:
            yield (period := self.at(start))
            start = period.ends_at

    def closes_at(self, period: Period) -> datetime:
        return period.starts_at - self.gate

    def first_open(self, now: datetime) -> Period:
        return self.at(now + self.gate + self.length)

    def status(self, period: Period, now: datetime) -> Status:
        if now < period.starts_at:
            return "open" if now < self.closes_at(period) else "closed"
        return "running" if now < period.ends_at else "ended"

    def slots_touched(self, period: Period, start: datetime, end: datetime | None) -> range:
        first = max((start - period.starts_at) // self.slot, 0)
        after = self.slots if end is None else -((period.starts_at - end) // self.slot)
        return range(first, min(after, self.slots))

    def check_ahead(self, period: Period, now: datetime) -> None:
        """Refuse a period that can no longer, or not yet, be planned."""
        if period.ends_at <= now:
            raise Conflict(f"{period} ended at {spelled(period.ends_at)}")
        if period.starts_at > now + max(HORIZON, self.length + self.gate):
            raise Conflict(f"{period} is more than {HORIZON.days} days ahead")
