"""From a cell or a heading to a slot: by its number, or by a time."""

import re
import unicodedata
from datetime import UTC, datetime, time, timedelta, tzinfo
from decimal import Decimal
from zoneinfo import ZoneInfo

from mecfed.files import headers
from mecfed.files.source import Cell, Source, Unreadable, quoted
from mecfed.model.terms import Terms, read_time

_NUMBERED = re.compile(
    r"(?:(?:(?:time ?)?slot|hour|period|interval|step|[hst])[ _#-]?)?([0-9]{1,7})(?:\.0+)? ?h?",
    re.IGNORECASE,
)
_POWER = re.compile(r"[0-9](\.[0-9]{0,20})?[eE]\+?0?[0-9]")
_EPOCH = re.compile(r"([0-9]{10})(?:[0-9]{3}|\.[0-9]+)?")
_CLOCK = r"([0-9]{1,2}):([0-9]{2})(:[0-9]{2}(?:[.,][0-9]+)?)? ?([AP]M)?"
_ZONE = r" ?(Z|(?:UTC|GMT)?(?:[+-][0-9]{2}(?::?[0-9]{2})?)?)"
_TIME = re.compile(
    rf"(?:([0-9]{{4}})[-/.]([0-9]{{1,2}})[-/.]([0-9]{{1,2}}))?[T ]?(?:{_CLOCK})?{_ZONE}"
)
_LIKE_A_TIME = re.compile(r"[0-9]{1,2}:[0-9]{2}|[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{1,4}|[0-9]{8}T")


def is_time(cell: Cell) -> bool:
    if isinstance(cell, Unreadable):
        return isinstance(cell.value, datetime | time)
    return bool(_LIKE_A_TIME.search(str(cell)[:80]) or _EPOCH.fullmatch(str(cell)))


def is_slot(cell: Cell) -> bool:
    return is_time(cell) or bool(_NUMBERED.fullmatch(as_text(cell)))


def as_text(cell: Cell) -> str:
    value = cell.value if isinstance(cell, Unreadable) else None
    if not isinstance(value, datetime | time):
        text = unicodedata.normalize("NFKC", str(cell))
        is_whole = _POWER.fullmatch(text) and Decimal(text) % 1 == 0
        return str(int(Decimal(text))) if is_whole else text
    # A workbook keeps a time as a fraction of a day, which can fall just short of the hour.
    moment = value if isinstance(value, datetime) else datetime.combine(datetime.min, value)
    text = (moment + timedelta(milliseconds=500)).isoformat(timespec="seconds")
    return text if isinstance(value, datetime) else text.partition("T")[2]


def _in_zone(local: datetime, zone: tzinfo) -> datetime:
    first, second = (local.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    if first.utcoffset() != second.utcoffset():
        raise ValueError(
            f"is skipped or comes twice when the clocks change in {zone}: add an offset"
        )
    return first


class Times:
    """Reads one column's times, in the zone that its heading or the options name."""

    def __init__(self, source: Source, heading: object) -> None:
        self.zone: tzinfo | None = None
        if source.options.time_zone:
            self.zone = ZoneInfo(source.options.time_zone)
        if {"utc", "gmt"} & {*headers.words_of(heading)} and not re.search(
            "[CT] ?[+-]", str(heading)
        ):
            self.zone = UTC

    def read(self, text: str, start: datetime) -> datetime:
        """A time of day is the first such time from `start` on. Raises `ValueError`."""
        written, has_date = self.written(text, start)
        moment = self.in_utc(written)
        return moment if has_date else start + (moment - start) % timedelta(days=1)

    def written(self, text: str, start: datetime) -> tuple[datetime, bool]:
        """The time, and whether it has a date of its own. Without one it gets that of `start`."""
        text = text.upper()
        if epoch := _EPOCH.fullmatch(text):
            return datetime.fromtimestamp(int(epoch[1]), UTC), True
        parts = _TIME.fullmatch(text)
        if parts:
            year, month, day, hour, minute, second, half, zone = parts.groups("")
            hours = int(hour or 0) % 12 + 12 * (half == "PM") if half else int(hour or 0)
            day = (
                f"{year}-{month:0>2}-{day:0>2}"
                if year
                else f"{start.astimezone(self.zone or UTC):%Y-%m-%d}"
            )
            offset = zone.removeprefix("UTC").removeprefix("GMT") or "Z" * bool(zone)
            text = f"{day}T{hours:02}:{minute or '00'}{second}{offset}"
        try:
            return datetime.fromisoformat(text), bool(not parts or parts[1])
        except ValueError:
            raise ValueError("is not a time with the year first, as 2026-01-31T06:00Z") from None

    def in_utc(self, moment: datetime) -> datetime:
        if moment.tzinfo is None:
            if self.zone is None:
                raise ValueError(
                    "is a local time with no zone: add Z or an offset, or set the option time_zone"
                )
            moment = _in_zone(moment, self.zone)
        return read_time(moment)


class Slots:
    """Those of the period that repeats, in which a time's date makes no difference."""

    def __init__(self, source: Source, terms: Terms, heading: object) -> None:
        self.terms, self._times = terms, Times(source, heading)
        self._known: dict[str, int | None] = {}
        self.by_time = False
        self.dates: list[datetime] = []

    def name(self, slot: int) -> str:
        return f"slot {slot}"

    def of(self, text: str) -> int | None:
        """None for one that is to be skipped. Raises `ValueError`."""
        if text not in self._known:
            try:
                self._known[text] = self._find(text)
            except (ValueError, OverflowError) as error:
                raise ValueError(f"{quoted(text)} {error}") from None
        return self._known[text]

    def _numbered(self, slot: int) -> int | None:
        if slot >= self.terms.slots:
            raise ValueError(
                f"is past the last slot, {self.terms.slots - 1}: slots count from 0, and the term "
                "slots says how many there are"
            )
        return slot

    def _dated(self, moment: datetime) -> int | None:
        return self.terms.slot_at(moment)

    def _time_of_day(self, text: str, start: datetime) -> int | None:
        return self.terms.slot_at(self._times.read(text, start))

    def _find(self, text: str) -> int | None:
        if numbered := _NUMBERED.fullmatch(text):
            return self._numbered(int(numbered[1]))
        if not is_time(text):
            raise ValueError("is neither a slot's number from 0, nor a time")
        if (start := self.terms.starts_at) is None or not self.terms.has_times:
            raise ValueError("is a time, which needs the terms starts_at and slot_minutes")
        self.by_time = True
        written, has_date = self._times.written(text, start)
        if not has_date:
            return self._time_of_day(text, start)
        self.dates.append(self._times.in_utc(written))
        return self._dated(self.dates[-1])
