"""A sheet of readings: a row for each pair, flavour and slot."""

import re
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from functools import cache, partial
from typing import Any

from mecfed.files import headers
from mecfed.files.forecast import slots
from mecfed.files.numbers import Numbers, is_nothing
from mecfed.files.source import Cell, Row, Sheet, Source, Unreadable, counted, quoted, some
from mecfed.files.tables import formats
from mecfed.model import fields
from mecfed.model.api.readings import NewReading
from mecfed.model.site import clean_flavour

EXPECTED = "the columns provider, client, at and units, and perhaps failed and flavour"

_NAMES = headers.synonyms(
    provider="provider providerid providermsp seller supplier servedby",
    client="client clientid clientmsp customer buyer consumer",
    units="units unit vms served unitsserved servedunits delivered unitsdelivered used unitsused "
    "usage quantity qty",
    failed="failed failures unitsfailed failedunits unserved notserved errors dropped rejected",
    flavour="flavour flavor sku instancetype",
    at="at time timestamp datetime date day hour slot period interval when ts start starts "
    "startsat starttime slotstart periodstart intervalstart",
    end="end ends endsat endtime until slotend periodend intervalend hourending",
)
_SIDES = "provider", "client"
_HEADER_WITHIN = 50
_DATE = re.compile(r"[0-9]{4}[-/.][0-9]{1,2}[-/.][0-9]{1,2}")
_CLOCK = re.compile(r"[0-9]{1,2}:[0-9]{2}")
_RANGE = re.compile(r" [0-9]{1,2}:[0-9]{2}-[0-9]{2}:[0-9]{2}$")
_DAY = timedelta(days=1)


def _heading(cell: Cell) -> headers.Heading:
    return headers.heading(re.sub(r"(?i)[ _]?\(?\b(utc|gmt)\b\)?|_utc$", "", str(cell)), _NAMES)


def _named(row: Row) -> int:
    return len({_heading(cell).field for cell in row.cells} - {None})


def _sheet(source: Source) -> Sheet:
    loaded = formats.load(source)
    if not isinstance(loaded, formats.Json):
        return formats.best(source, loaded, lambda table: _named(table.rows[0]))
    data: Any = loaded.data
    records: Any = data.get("items") if isinstance(data, dict) else data
    if not formats.holds(records, dict):
        raise source.refusal('JSON must be {"items": [...]}, or a list of readings as objects')
    return formats.from_records(source, records)


def _text(read: Callable[[object], str], cell: Cell) -> str:
    if isinstance(cell, Unreadable):
        raise ValueError(f"holds {cell}, not a name")
    return read(str(cell))


class _Table:
    def __init__(self, source: Source, sheet: Sheet, own: str | None, slot: timedelta) -> None:
        self._source, self._own, self._slot = source, own, slot
        self._header = max(sheet.rows[:_HEADER_WITHIN], key=_named)
        self.rows = self._body(sheet.rows[sheet.rows.index(self._header) + 1 :])
        self._columns = self._find_columns()
        self._when = self._columns.get("at") or self._columns["end"]
        self._times = slots.Times(source, " ".join(str(self._header.at(at)) for at in self._when))
        counts = [at for name in ("units", "failed") for at in self._columns.get(name, ())]
        cells = dict.fromkeys(row.at(at) for row in self.rows for at in counts)
        self._numbers = Numbers(source, sheet.delimiter, ((cell, "quantity") for cell in cells))
        self._moment = cache(self._read_moment)

    def _body(self, rows: list[Row]) -> list[Row]:
        """Without notes and totals, which name no time, and without headings that come again."""
        skipped = {
            row.number
            for row in rows
            if (len(row.filled) == 1 or headers.is_summary(row.cells[row.filled[0]]))
            and not any(map(slots.is_time, row.cells))
        }
        self._source.warn_of_skipped(skipped)
        rows = [
            row for row in rows if row.number not in skipped and row.cells != self._header.cells
        ]
        return rows[1:] if rows and headers.is_units_row(rows[0]) else rows

    def _time_columns(self, named: list[int]) -> list[int]:
        """The dates first. Beside times, a column such as `slot` only counts the rows."""
        first = {at: slots.as_text(self.rows[0].at(at)) for at in named} if self.rows else {}
        times = [at for at in first if any(slots.is_time(row.at(at)) for row in self.rows[:9])]
        dates = [at for at in times if not _CLOCK.match(first[at])]
        if dates == times and all(
            _DATE.fullmatch(first[at].removesuffix("T00:00:00")) for at in dates
        ):
            times += (at for at in first if dates and _heading(self._header.at(at)).stem == "hour")
        clocks = [at for at in times if at not in dates]
        self._only_one("the time", dates)
        self._only_one("the time of day", clocks)
        return dates + clocks

    def _only_one(self, what: str, places: list[int]) -> None:
        if len(places) > 1:
            both = " and ".join(quoted(self._header.at(at)) for at in places)
            raise self._source.refusal(f"the columns {both} each give {what}: keep one")

    def _find_columns(self) -> dict[str, list[int]]:
        header, source, found = self._header, self._source, dict[str, list[int]]()
        for at in header.filled:
            if (heading := _heading(header.at(at))).field:
                found.setdefault(heading.field, []).append(at)
                if heading.complaint and heading.field in ("units", "failed"):
                    raise source.refusal(heading.complaint)
        starts, ends = found.pop("at", []), found.pop("end", [])
        for name, places in found.items():
            self._only_one(name, places)
        if when := self._time_columns(starts):
            found["at"] = when
        elif when := self._time_columns(ends):
            found["end"] = when
        sides = sum(side in found for side in _SIDES) + bool(self._own)
        if "units" not in found or not when or sides < 2:
            has = f"it has {some(header.cells, quoted, 10)}" if self.rows else "it has no rows"
            raise source.refusal(f"expected {EXPECTED}, with a date and time under at; {has}")
        used = {at for places in found.values() for at in places}
        source.warn_of_ignored([header.at(at) for at in header.filled if at not in used])
        return found

    def _read_moment(self, *cells: Cell) -> datetime:
        text, *clock = map(slots.as_text, cells)
        if clock:
            time_of_day = f"{clock[0]}:00" if clock[0].isdecimal() else clock[0]
            text = f"{text.partition('T')[0]} {time_of_day}".strip()
        try:
            if not slots.is_time(text) or _CLOCK.match(text):
                raise ValueError("is not a date and time, such as 2026-01-31T06:00Z")
            # A day's units must not be taken for those of its first hour.
            if _DATE.fullmatch(text) and self._slot < _DAY:
                raise ValueError("has no time of day, and a slot is shorter than a day")
            if _RANGE.search(text):
                raise ValueError("could be a range: give its start, or write T before the time")
            moment = self._times.read(text, datetime.fromtimestamp(0, UTC))
        except (ValueError, OverflowError) as error:
            raise ValueError(f"{quoted(text)} {error}") from None
        return moment if "at" in self._columns else moment - timedelta.resolution

    def _quantity(self, cell: Cell) -> Decimal:
        if is_nothing(cell):
            raise ValueError("needs a value")
        return fields.quantity(self._numbers.read(cell, "quantity"))

    def blame(self, row: int, name: str, cause: str) -> None:
        """A side that has no column is blamed on the other side's."""
        places = self._when if name == "at" else self._columns.get(name)
        at = (places or self._columns.get("provider") or self._columns["client"])[0]
        self._source.bad_cell(row, at, self._header.at(at), cause)

    def readings(self) -> Iterator[tuple[int, NewReading]]:
        name_in = partial(_text, fields.clean_id)
        readers: dict[str, Callable[..., Any]] = {
            "provider": name_in,
            "client": name_in,
            "at": self._moment,
            "units": self._quantity,
            "failed": lambda cell: Decimal(0) if is_nothing(cell) else self._quantity(cell),
            "flavour": lambda cell: None if is_nothing(cell) else _text(clean_flavour, cell),
        }
        columns = {name: self._columns[name] for name in readers if name in self._columns}
        columns["at"], width = self._when, len(self._header.cells)
        for row in self.rows:
            values: dict[str, Any] = dict.fromkeys(_SIDES, self._own)
            faults = len(self._source.faults)
            for name, places in columns.items():
                try:
                    values[name] = readers[name](*map(row.at, places))
                except ValueError as error:
                    self.blame(row.number, name, str(error))
            # Such as the second half of a number with a decimal comma.
            if len(row.cells) > width:
                self._source.bad_cell(row.number, len(row.cells) - 1, None, "has no heading")
            if len(self._source.faults) == faults:
                yield row.number, NewReading.model_construct(**values)

    def report(self) -> None:
        def under(name: str) -> str:
            return " and ".join(quoted(self._header.at(at)) for at in self._columns[name])

        parts = [f"{name} from {under(name)}" for name in self._columns if name != "end"]
        parts += [f"{side} {self._own!r}" for side in _SIDES if side not in self._columns]
        if "end" in self._columns:
            parts.append(f"the slots' ends from {under('end')}")
        count, column = len(self.rows), str(self._header.at(self._columns["units"][0]))
        text = f"{counted(count, 'reading')}, with {', '.join(parts)}"
        self._source.report(text, layout="readings", column=column, matched=count, total=count)


def read(
    source: Source, own: str | None, slot: timedelta
) -> tuple[dict[int, NewReading], Callable[[int, str, str], None]]:
    """The readings by row, and a way to blame one's field. Faults are left in `source`.

    `own` is the MSP on the side that has no column, and `slot` a slot's length.
    """
    table = _Table(source, _sheet(source), own, slot)
    table.report()
    by_row = dict(table.readings())
    # A workbook's date cannot be told from its midnight.
    times = {reading.at for reading in by_row.values()}
    if slot < _DAY and len(times) > 2 and len({moment.time() for moment in times}) == 1:
        source.warn("every row has the same time of day; each counts for one slot, not for its day")
    return by_row, table.blame
