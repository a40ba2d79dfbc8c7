"""From cells to moments. A whole column settles what one of its cells leaves open."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Hashable, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from decimal import Decimal
from itertools import pairwise
from zoneinfo import ZoneInfo

from dateutil import parser

from mecfed.files.named_columns import advice
from mecfed.files.source import Cell, Source, Unreadable, quoted
from mecfed.model.terms import read_time

DAY = timedelta(days=1)
Stamps = Sequence[tuple[Hashable, str]]  # each time with the series that it belongs to
COULD_BE_ENDS = f"the times were read as starts; if they end their intervals, {advice('end')}"

_TICK = timedelta.resolution
_NUMBERED = re.compile(
    r"(?i)(?:(?:(?:time ?)?slot|hour|period|interval|step|[hst]|(he))[ _#-]?)?(\d{1,7})(\.0+)? ?h?"
)
_POWER = re.compile(r"[0-9](\.[0-9]{0,20})?[eE]\+?0?[0-9]")
_EPOCH = re.compile(r"(\d{10})(?:(?:\d{3}){0,3}|\.\d+)")
# As seconds since 1970, ten such digits would lie after 2033.
_COMPACT = re.compile(r"(20\d\d(?:0[1-9]|1[0-2])[0-3]\d)([0-2]\d(?:[0-5]\d){0,2})?")
_LIKE_A_TIME = re.compile(
    r"\d:\d\d|\d([-/.])\d\d?\1\d|\d{8}T|^\d\d? ?[AP]M\b|"
    r"\b(JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEP|OCT|NOV|DEC)[A-Z]*[-/., ]+(\d\d|\d,? \d{4})"
)
_DATE = re.compile(r"(?<![\d:.])(\d{1,4}[-/.]\d\d?[-/.](?:\d{4}|\d\d?))(?![\d:])(?: ?- |[T_, ]+)?")
_RANGE = re.compile(r"(.*?\d:\d\d.*?)(?: - | ?[–—~] ?| TO |/(?=\d{4}-))(.*\d:\d\d.*)")
_HYPHENED = re.compile(r"(.*?(\d\d?:\d\d)(:\d\d)?(?: ?[AP]M)?)-(.*\d:\d\d.*)")
_OFFSET = re.compile(r"(0\d|1[0-2]):\d\d(?!:| ?[AP]M)")
# dateutil reverses the sign in UTC+01, and takes no zone's name after an offset.
_BESIDE_OFFSET = re.compile(r" ?(?:UTC|GMT)(?=[+-])|(:\d\d[.\d ]*[+-]\d\d:?\d\d) ?[\[(A-Z]\D*$")
# Brackets round a zone, its long name, and the stops in a.m.
_TRIMMINGS = re.compile(r" ?\([A-Z/ ]{7,}\)|[()]|@ |(?<=[AP])\.(?=M\b)|(?<=[AP]\.M)\.")
_UTC = re.compile(
    r"(?:(?<![A-Za-z])(?i:utc|gmt)|UTC|GMT|Utc)(?![a-z]|/[A-Z]ST)(?: ?([-+−]) ?(\d\d?):?(\d\d)?)?"
)
_ZONE = re.compile(r"(?<![A-Z])([A-Z]{1,2}[SD]T|[CEW]ET)\b|(Europe|A[a-z]+(ica|ia))/[\w/]+")
_MIDNIGHT = r" (0?0:00(:00)?|12:00(:00)? ?AM)(?![\d:])"
# A date's last time is a midnight, which is then its 24:00.
_CLOSES_DAY = re.compile(rf"(?m)^(\S+) (23:[\d:Z]+|11:[\d:]+ ?PM)\n\1{_MIDNIGHT}Z?$(?!\n\1 )")
_TO_MIDNIGHT = re.compile(r"(?s)\S{8,10}[T ](00:(05|10|15|30)|0?1:00).*\n\S{8,10}[T ]0?0:00\S*")
_ADDED = re.compile(r" \+ (\d{1,4}) MIN$| \((SUMMER|WINTER)\)$")
# With two defaults, whatever a text leaves out differs.
_DEFAULTS = datetime(4, 1, 1), datetime(8, 3, 3)


def as_text(cell: Cell) -> str:
    value = cell.value if isinstance(cell, Unreadable) else None
    if not isinstance(value, date | time | timedelta):
        text = unicodedata.normalize("NFKC", str(cell)[:100])[:100]
        is_whole = _POWER.fullmatch(text) and Decimal(text) % 1 == 0
        return str(int(Decimal(text))) if is_whole else text
    if isinstance(value, timedelta):
        return "{:02}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    # A workbook keeps a time as a fraction of a day, which can fall just short of the hour.
    moment = datetime.fromisoformat(f"{'0001-01-01T' * isinstance(value, time)}{value}")
    moment = min(moment, datetime(9999, 1, 1)) + timedelta(milliseconds=500)
    return moment.isoformat(timespec="seconds").removeprefix("0001-01-01T")


def is_time(cell: Cell) -> bool:
    text = as_text(cell).upper()
    is_written = _LIKE_A_TIME.search(_UTC.sub("", text))  # not by the 05:30 in UTC+05:30
    return bool(is_written or _EPOCH.fullmatch(text) or _COMPACT.fullmatch(text))


def number_in(cell: Cell) -> int | None:
    """That of a slot or an hour. `HE1`, the hour that ends at one, is hour 0."""
    match = _NUMBERED.fullmatch(as_text(cell))
    return int(match[2]) - bool(match[1]) if match else None


def is_slot(cell: Cell) -> bool:
    return is_time(cell) or number_in(cell) is not None


def _date(text: str, order: str) -> date | None:
    parts = re.split(r"\D", text)
    year, month, day = (parts[("ymd" if len(parts[0]) == 4 else order).index(p)] for p in "ymd")
    with suppress(ValueError):
        return date.fromisoformat(f"{'20' * (len(year) == 2)}{year}-{month:0>2}-{day:0>2}")
    return None


def _hyphens_join(texts: Collection[str]) -> bool | None:
    """Whether `06:00-07:00` is a range, and not a time with an offset; None if nothing shows."""
    found = (match for text in texts if (match := _HYPHENED.fullmatch(text)) and not match[3])
    pairs = {
        (m[2].zfill(5), tail[0].zfill(5)) for m in found if (tail := re.match(r"\d+:..", m[4]))
    }
    heads, tails = ({pair[at] for pair in pairs} for at in (0, 1))
    lengths = {(int(tail[:-3]) - int(head[:-3])) % 24 for head, tail in pairs}
    if len(pairs) > 1 and len(heads) == len(tails) and (len(lengths) == 1 or heads & tails):
        return True
    return False if len(pairs) > min(len(heads), len(tails)) else None


class Times:
    """Reads one column's `texts`. Its methods raise `ValueError`."""

    def __init__(
        self, source: Source, heading: str, stamps: Stamps, are_ends: bool, slot: timedelta
    ) -> None:
        lead = "\n".join(text for series, text in stamps if series == stamps[0][0])
        if _CLOSES_DAY.search(lead):
            stamps = [(series, re.sub(_MIDNIGHT, " 24:00", text)) for series, text in stamps]
        options, texts = source.options, {text.upper() for _, text in stamps}
        self.zone: tzinfo | None = ZoneInfo(options.time_zone) if options.time_zone else None
        if said := _UTC.search(heading):
            ahead = timedelta(hours=int(said[2] or 0), minutes=int(said[3] or 0))
            self.zone = timezone(ahead if said[1] == "+" else -ahead) if ahead < DAY else None
        elif (zone := self.zone) and (said := _ZONE.search(heading)):
            known = str(zone), *(zone.tzname(datetime(2026, month, 1)) for month in (1, 7))
            if said[0] not in known:
                source.warn(f"the times are headed {said[0]}, but were read in time_zone {zone}")
        dates = {found for text in texts for found in _DATE.findall(text)}
        fits = {o: sum(bool(_date(each, o)) for each in dates) for o in ("dmy", "mdy", "ymd")}
        shown = "".join(re.findall(r"\b(?=[dmy])(.)\1+\b", heading.lower())[:3])
        stated = options.date_order or (shown if shown in fits else None)
        self._orders = [stated] if stated else [o for o in fits if fits[o] == max(fits.values())]
        self.slot, self._hyphens_join = slot, _hyphens_join(texts)
        clocks = {match[0].zfill(5) for text in texts if (match := re.search(r"\d\d?:\d\d", text))}
        self.are_ends = are_ends or ("24:00" in clocks and "00:00" not in clocks)
        if self.are_ends:
            source.warn(f"read what stands under {quoted(heading)} as the ends of intervals")
        elif _TO_MIDNIGHT.fullmatch(lead):
            source.warn(COULD_BE_ENDS)
        self.texts = [text for _, text in stamps]
        with suppress(ValueError, OverflowError):
            self._tell_seasons(source, stamps)

    def _tell_seasons(self, source: Source, stamps: Stamps) -> None:
        """Where each series has the autumn's hour twice, rows in order tell the two apart."""
        counts, seen = Counter(stamps), Counter[tuple[Hashable, str]]()
        doubled = {text: self.written(text)[0] for (_, text), n in counts.items() if n == 2}
        twice = {t for t, at in doubled.items() if self._shift(at) + self._shift(at + _TICK) < 0}
        lead = (text for key, text in stamps if twice and key == stamps[0][0] and text not in twice)
        moments = [self.written(text)[0].replace(tzinfo=None) for text in lead]
        if len(steps := {a < b for a, b in pairwise(moments)}) == 1:
            seasons = ("summer", "winter") if True in steps else ("winter", "summer")
            source.warn(f"{quoted(min(twice))} comes twice; its first row is {seasons[0]} time")
            for at, stamp in enumerate(stamps):
                if stamp[1] in twice and counts[stamp] == 2:
                    self.texts[at] += f" ({seasons[seen[stamp]]})"
                    seen[stamp] += 1

    def _shift(self, moment: datetime) -> float:
        """Below 0 for a local time that comes twice, and above for one that is skipped."""
        first, second = (moment.replace(tzinfo=moment.tzinfo or self.zone, fold=n) for n in (0, 1))
        return first.timestamp() - second.timestamp()

    def _day(self, found: re.Match[str]) -> str:
        days, orders = {_date(found[1], each) for each in self._orders}, " or ".join(self._orders)
        if len(days) > 1:
            raise ValueError(f"could be two days: set the option date_order to {orders}")
        if None in days:
            raise ValueError(f"has no date that exists, with the option date_order as {orders}")
        return f"{days.pop()} "

    def _zone(self, name: str | None, offset: int | None) -> tzinfo | None:
        return (self.zone if name else None) if offset is None else timezone(timedelta(0, offset))

    def _parse(self, text: str) -> datetime:
        """A time of day comes on the first of `_DEFAULTS`."""
        if compact := _COMPACT.fullmatch(text):
            text = f"{compact[1]}T{compact[2] or '00'}"
        elif epoch := _EPOCH.fullmatch(text):
            return datetime.fromtimestamp(int(epoch[1]), UTC)
        text = _BESIDE_OFFSET.sub(r"\1", _DATE.sub(self._day, text, 1).strip())
        text = re.sub(r"^(\S{10}) (?=[Z+-]|UTC|GMT)", r"\1 00:00", text)
        text, days = re.subn(r"(?<![\d:+-])24:00(?!:0*[1-9])", "00:00", text, count=1)
        with suppress(ValueError):
            return datetime.fromisoformat(text) + days * DAY
        try:
            parsed = (parser.parse(text, default=day, tzinfos=self._zone) for day in _DEFAULTS)
            one, other = list[datetime](parsed)
            if one != other and [one.date(), other.date()] != [day.date() for day in _DEFAULTS]:
                raise ValueError
        except (ValueError, ArithmeticError):
            raise ValueError("is not a time, such as 2026-01-31T06:00Z") from None
        if (name := re.search(r":.*?(?!GMT)([A-Z]{2,4}T)\b", text)) and one.tzname() != name[1]:
            raise ValueError("needs the option time_zone, with a zone that has this name then")
        return (one.astimezone(UTC) if name else one) + days * DAY

    def _halves(self, text: str) -> tuple[str, ...]:
        if match := _RANGE.fullmatch(text):
            return match.groups()
        if not (match := _HYPHENED.fullmatch(text)):
            return (text,)
        if not _OFFSET.match(match[4]) or (self._hyphens_join and not match[3]):
            return match[1], match[4]
        is_past = "00:00" < match[4][:5] <= match[2].zfill(5)
        if match[3] or self._hyphens_join is False or is_past or re.search(r"\dT\d", text):
            return (text,)
        raise ValueError("could be a range or have an offset: give its start, or its seconds")

    def written(self, text: str) -> tuple[datetime, bool]:
        """A time within the interval that a text stands for, and whether it has a date."""
        text, minutes, season, *_ = *_ADDED.split(text.upper()), "", ""
        text = re.sub(r"(?<![\d:.])(\d\d?) ?(?=[AP]M\b)", r"\1:00", _TRIMMINGS.sub("", text))
        start, *ends = map(self._parse, self._halves(text))
        for end in ends:
            start = start.replace(tzinfo=start.tzinfo or end.tzinfo)
            length = end.replace(tzinfo=end.tzinfo or start.tzinfo) - start
            if not timedelta(0) < (length % DAY or DAY if end.year == 4 else length) <= self.slot:
                raise ValueError("is a range that does not fit into one slot")
        if minutes:
            start = self.in_utc(start) + timedelta(minutes=int(minutes))
        elif season and self.zone and not start.tzinfo:
            offset = self.zone.utcoffset(start + (DAY if season == "WINTER" else -DAY))
            start = start.replace(tzinfo=timezone(offset or timedelta(0)))
        return start - _TICK * (self.are_ends and not ends), start.year != 4

    def in_utc(self, moment: datetime) -> datetime:
        if moment.tzinfo is None:
            if self.zone is None:
                advised = "add Z or an offset, or set the option time_zone"
                raise ValueError(f"is a local time with no zone: {advised}")
            shift, moment = self._shift(moment), moment.replace(tzinfo=self.zone, fold=1)
            # The last hour of either season ends at a time that comes once.
            if shift and not (self.are_ends and (shift > 0 or not self._shift(moment + _TICK))):
                cause = f"is skipped or comes twice when the clocks change in {self.zone}"
                raise ValueError(f"{cause}: add an offset")
        return read_time(moment)
