"""Finding the columns that say when: a time, a slot's number, or a date and a time of day."""

import re
from datetime import datetime, timedelta
from typing import NamedTuple

from mecfed.files.headers import mostly, words_of
from mecfed.files.named_columns import Named, advice, is_ignored, meant
from mecfed.files.source import Row, Source, quoted
from mecfed.files.times import as_text, is_time, number_in

_HOUR = {"hour", "hr", "he", "hourending"}
_WHEN = {"slot", "timeslot", "period", "interval", "step", "t", "time", "timestamp", "datetime"}
_WHEN |= {"date", "start", "starts", "ts", "ds", *_HOUR}
_END = {"ends", "ended", "until", "till", "to", "stop", "finish", "he", "bis", "ende", "fin"}
_END |= {f"{a}end{b}" for a in ("", *_WHEN) for b in ("", "ing", *_WHEN)}
_END |= {"close", "closing", "settlementdate"}  # Australia's market stamps the end
_START = {"start", "starts", "starting", "beginning", "from", "converted"}
_TARGET = {"target", "valid", "delivery", "for", "from", "von", "anfang"}
# A day's numbered periods by their count, also when the clocks change, and their minutes.
_LENGTHS = {hours * 60 // length: length for hours in (23, 24, 25) for length in (5, 15, 30, 60)}
_ISSUED = {"created", "issue", "issued", "run", "made", "generated", "published", "publish"}
_ISSUED |= {"updated", "origin", "cutoff", "reference", "vintage", "asof", "as", "init", "posted"}
_SERIAL = re.compile(r"^[45]\d{4}(\.\d+)?$")  # a workbook's date, saved as its number
_YMD = ("year",), ("month",), ("day",)
# A workbook's date cannot be told from its midnight.
_PAST_MIDNIGHT = re.compile(
    r"\d{10}|\dT(?!00:?00|00Z?$)|\d,? +(?!0?0:00|12:00(:00)? ?AM)\d\d?(:|Z?$| ?(?i:[AP]\.?M))"
)


def is_about_time(heading: object) -> bool:
    words = {*words_of(meant(heading))} - {"settlement", "valid"}
    return bool(words) and words - _WHEN - _END <= {"year", "month", "day", "minute", "at", "utc"}


def _from_serial(days: re.Match[str]) -> str:
    return str(datetime(1899, 12, 30) + timedelta(seconds=round(float(days[0]) * 86400)))


def on_day(day: str, text: str, minutes: int) -> str:
    """A date with a time of day, or with a number of so many minutes; of none, a slot's."""
    text = re.sub(r"^([0-2]\d)([0-5]\d)$", r"\1:\2", text) if minutes else text
    if (number := number_in(text)) is not None:
        text = "{:02}:{:02}".format(*divmod(number * minutes, 60)) if minutes else f"#{number}"
    text = re.sub(r"^(\d\d?) ?[-–] ?(\d\d?)$", r"\1:00 - \2:00", text)
    return re.sub(r"[T ]+\d\d?:.*", "", day) + f" {text}"


class When(NamedTuple):
    columns: list[int]  # a date's come first
    heading: str = ""  # may name the zone
    are_ends: bool = False
    is_date: bool = False  # and nothing more
    minutes: int | None = None  # as for `on_day`, if the last column is joined to a date
    are_counted: bool = False  # from midnight, whatever the clocks do
    has_minutes: bool = False  # in the last column, after the hours

    def of(self, row: Row) -> str:
        *day, last = (_SERIAL.sub(_from_serial, as_text(row.at(at))) for at in self.columns)
        if self.minutes is None:
            return "-".join([*day, last])
        last = f"{day.pop()}:{last:0>2}" if self.has_minutes else last
        if self.are_counted and (number := number_in(last)) is not None:
            return f"{on_day('-'.join(day), '00:00', 0)} + {number * self.minutes} min"
        return on_day("-".join(day), last, self.minutes)


class _Column:
    def __init__(self, header: Row, rows: list[Row], places: list[int]) -> None:
        self.places, self.heading = places, header.at(places[0])
        self.words, self.is_named = {*words_of(meant(self.heading))}, type(self.heading) is Named
        self.texts = texts = {*map(When(places).of, rows)} - {""}
        self.is_clock = all(re.match(r"(?i)\d\d?(:| ?[AP]M| ?[-–] ?\d\d?$)", t) for t in texts)
        self.is_number = mostly(rows, places[0], lambda cell: number_in(cell) is not None)
        self.is_dated = 2 * sum(map(is_time, texts)) > len(texts) and not self.is_clock
        self.is_stamp = any(map(_PAST_MIDNIGHT.search, texts))
        self.numbers = {*map(number_in, texts)} if self.is_number else set()
        is_whole = any(self.numbers == {*range(n, n + len(texts))} for n in (0, 1))
        self.minutes = _LENGTHS.get(len(texts)) if is_whole else None
        is_end = self.words & _END and self.words.isdisjoint(_START)
        self.is_end = bool(is_end) and not any(text[:2].upper() == "HE" for text in texts)


def _best(source: Source, columns: list[_Column], has_clock: bool = True) -> _Column | None:
    def rank(c: _Column) -> list[object]:
        is_said = not c.words.isdisjoint(_WHEN | _END | _TARGET)
        sure = [c.is_named, c.is_stamp or has_clock, is_said, len(c.texts) > 1, not c.is_end]
        hints = [bool(c.words & words) for words in (_TARGET, {"utc", "gmt"})]
        return [*sure, *hints, c.is_stamp, ":" in max(c.texts), c.words <= _WHEN]

    best, *others = [*sorted(columns, key=rank, reverse=True), None]
    if best and (rival := others[0]) and rank(rival) == rank(best) and rival.texts != best.texts:
        both = f"{quoted(best.heading)} and {quoted(rival.heading)}"
        raise source.refusal(f"the columns {both} each give the time; {advice('time')}")
    return best


def _candidates(header: Row, rows: list[Row], free: list[int]) -> list[_Column]:
    words = {at: words_of(meant(header.at(at))) for at in free if not is_ignored(header.at(at))}
    said = [at for at in words if _WHEN & {*words[at]} or words[at] in (("end",), ("at",))]
    found = [[at] for at in words if at in said or mostly(rows, at, is_time)]
    if len(parts := [at for word in _YMD for at in words if words[at] == word]) == 3:
        found.append(parts)
    columns = [column for places in found if (column := _Column(header, rows, places)).texts]
    # When a forecast was made is no time that it is for.
    varies = any(len(c.texts) > 1 and c.words & _WHEN for c in columns)
    made = [c for c in columns if c.words & _ISSUED or (varies and c.is_stamp and len(c.texts) < 2)]
    return [c for c in columns if c not in made or c.is_named or not c.is_dated] or columns


def find(source: Source, header: Row, rows: list[Row], free: list[int], takes_slots: bool) -> When:
    """With `takes_slots`, a slot's number can be placed without a date."""
    for at in free if source.options.time_zone else ():
        if re.fullmatch("timezone|tz|(utc|gmt|tz)?offset", "".join(words_of(header.at(at)))):
            source.warn(f"the option time_zone counts, and not the column {quoted(header.at(at))}")
    columns = _candidates(header, rows, free)
    dates, numbers = [c for c in columns if c.is_dated], [c for c in columns if c.is_number]
    slot = next((c for c in numbers if "slot" in c.words), None)
    parts = [c for c in numbers if {*words_of(c.heading)} & {"period", "interval"}]
    # A part of a day does not show how long its numbered periods are.
    hours = [c for c in numbers if c.words & _HOUR or (c.is_named and c not in parts)]
    clocks = [c for c in columns if c.is_clock or c in hours or (c.is_named and c.minutes)]
    clock = _best(source, clocks or [c for c in parts if c.minutes]) or slot
    if slot and takes_slots and not any(c.is_named for c in columns if c is not slot):
        places = [at for c in (slot, *dates) for at in c.places]
        if len({tuple(map(row.at, places)) for row in rows}) == len(slot.texts):
            dates, clock = [], slot
    date = _best(source, dates, bool(clock))
    if date and clock and not date.is_stamp:
        minutes = 0 if clock is slot else 60 if clock.words & _HOUR else clock.minutes or 60
        name, said = quoted(clock.heading), clock.is_named or clock.is_end or clock.words & _START
        when = When(date.places + clock.places, f"{date.heading} {clock.heading}", clock.is_end)
        past = [at for at in free if words_of(meant(header.at(at))) == ("minute",)]
        if past and clock in hours and not (clock.is_end or 24 in clock.numbers):
            return when._replace(columns=when.columns + past[:1], minutes=60, has_minutes=True)
        if minutes and clock.minutes and (25 in clock.numbers or not clock.words & _HOUR):
            source.warn(f"read {name} as periods of {minutes} min from midnight")
            when = when._replace(are_ends=clock.is_end or 0 not in clock.numbers, are_counted=True)
        elif minutes and clock.numbers & {0, 1, 2, 24} == {1, 2} and not said:
            raise source.refusal(f"{name} counts from 1; {advice('hour')}, or end=HEADING for ends")
        return when._replace(minutes=minutes)
    numbers = [] if clock and (clock is slot or clock.is_named or clock.is_clock) else numbers
    if not (only := next(filter(None, [date, *numbers, clock, *columns]), None)):
        return When([])
    is_date = only is date and not (only.is_stamp or only.words & _ISSUED)
    return When(only.places, str(only.heading), only.is_end, is_date)
