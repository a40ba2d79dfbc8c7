"""A sheet of readings: a row for each pair, flavour and slot."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta
from decimal import Decimal
from functools import cache, partial
from typing import Any

from mecfed.files import headers, named_columns, time_columns
from mecfed.files.named_columns import HEADER_WITHIN, advice
from mecfed.files.numbers import Numbers, is_nothing
from mecfed.files.source import Cell, Row, Source, Unreadable, counted, quoted, some
from mecfed.files.tables import formats
from mecfed.files.times import DAY, Times, is_time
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
)
_SIDES = "provider", "client"


def _field_of(cell: Cell) -> str | None:
    is_when = time_columns.is_about_time(cell)
    return headers.heading(cell, _NAMES).field or (str(cell).lower() if is_when else None)


def _named(row: Row) -> int:
    return len({*map(_field_of, row.cells)} - {None})


def _text(read: Callable[[object], str], cell: Cell) -> str:
    if isinstance(cell, Unreadable):
        raise ValueError(f"holds {cell}, not a name")
    return read(str(cell))


def _body(source: Source, header: Row, rows: list[Row]) -> list[Row]:
    """Without units, notes and totals, which name no time, and headings that come again."""
    notes = (r for r in rows if len(r.filled) == 1 or headers.is_summary(r.cells[r.filled[0]]))
    rows = source.without(rows, {row.number for row in notes if not any(map(is_time, row.cells))})
    has_units = bool(rows) and not re.search(r"\d", str(rows[0].cells))
    return named_columns.kept(source, header, rows[has_units:])


def _columns(source: Source, header: Row) -> dict[str, int]:
    found: dict[str, int] = {}
    for at in header.filled:
        if name := (heading := headers.heading(header.at(at), _NAMES)).field:
            if name in ("units", "failed"):
                heading.heed(source, is_money=False)
            if found.setdefault(name, at) != at:
                both = f"{quoted(header.at(found[name]))} and {quoted(header.at(at))}"
                raise source.refusal(f"the columns {both} each give {name}; {advice(name)}")
    return found


def _moment(times: Times, text: str) -> datetime:
    try:
        if not is_time(text) or "#" in text or not (found := times.written(text))[1]:
            raise ValueError("is not a date and time, such as 2026-01-31T06:00Z")
        # A day's units must not be taken for those of its first hour.
        if times.slot < DAY and not re.search(r"(?i):|\d{10}|\d[T ]\d\d?(Z|$)|[AP]M", text):
            raise ValueError("has no time of day, and a slot is shorter than a day")
        return times.in_utc(found[0])
    except (ValueError, OverflowError) as error:
        raise ValueError(f"{quoted(text)} {error}") from None


def _readers(numbers: Numbers, times: Times) -> dict[str, Callable[[Any], Any]]:
    def quantity(cell: Cell) -> Decimal:
        if is_nothing(cell):
            raise ValueError("needs a value")
        return fields.quantity(numbers.read(cell, "quantity"))

    return {
        **dict.fromkeys(_SIDES, partial(_text, fields.clean_id)),
        "at": cache(partial(_moment, times)),
        "units": quantity,
        "failed": lambda cell: Decimal(0) if is_nothing(cell) else quantity(cell),
        "flavour": lambda cell: None if is_nothing(cell) else _text(clean_flavour, cell),
    }


def read(
    source: Source, own: str | None, slot: timedelta
) -> tuple[dict[int, NewReading], Callable[[int, str, str], None]]:
    """The readings by row, and a way to blame one's field. Faults are left in `source`.

    `own` is the MSP on the side that has no column, and `slot` a slot's length.
    """
    sheet = formats.best(source, formats.load(source), lambda table: _named(table.rows[0]))
    if isinstance(sheet, formats.Json):
        raise source.refusal('JSON must be {"items": [...]}, or a list of readings as objects')
    top = named_columns.header_in(source, sheet.rows) or max(sheet.rows[:HEADER_WITHIN], key=_named)
    rows = sheet.rows[sheet.rows.index(top) :]
    top = named_columns.lettered(top.width) if any(map(is_time, top.cells)) else rows.pop(0)
    header = named_columns.apply(source, top, _field_of)
    rows, columns = _body(source, top, rows), _columns(source, header)
    free = [at for at in range(len(header.cells)) if at not in columns.values()]
    when = time_columns.find(source, header, rows, free, takes_slots=False)
    texts = [when.of(row) for row in rows if when.columns]
    columns |= {"at": when.columns[0]} if any(map(is_time, texts)) else {}
    sides = [side for side in _SIDES if side not in columns]
    if lacking := sides[bool(own) :] + [name for name in ("at", "units") if name not in columns]:
        has = f"it has {some(header.cells, quoted, 10)}" if rows else "it has no rows"
        expected = f"expected {EXPECTED}, with a date and time under at"
        raise source.refusal(f"{expected}; {has}; {advice(*lacking)}")
    source.warn_of_ignored(header.at(at) for at in free if at not in when.columns)

    def blame(row: int, name: str, cause: str) -> None:
        """A side that has no column is blamed on the other side's."""
        at = next(columns[each] for each in (name, *_SIDES) if each in columns)
        source.bad_cell(row, at, header.at(at), cause)

    cells = {row.at(columns[n]) for row in rows for n in ("units", "failed") if n in columns}
    numbers = Numbers(source, sheet.delimiter, ((cell, "quantity") for cell in cells))
    names = [at for name, at in columns.items() if name in (*_SIDES, "flavour")]
    series = (fields.id_key(str([*map(row.at, names)])) for row in rows)
    stamps = [*zip(series, texts, strict=True)]
    readers = _readers(numbers, times := Times(source, when.heading, stamps, when.are_ends, slot))
    source.check_width(rows, len(header.cells))
    by_row = {}
    for row, text in zip(rows, times.texts, strict=True):
        values, faults = dict[str, Any](dict.fromkeys(_SIDES, own)), len(source.faults)
        for name, at in columns.items():
            try:
                values[name] = readers[name](text if name == "at" else row.at(at))
            except ValueError as error:
                blame(row.number, name, str(error))
        if len(source.faults) == faults:
            by_row[row.number] = NewReading.model_construct(**values)

    said = {name: str(header.at(at)) for name, at in columns.items()} | {"at": when.heading}
    parts = [f"{n} from {quoted(said[n])}" for n in said] + [f"{side} {own!r}" for side in sides]
    text = f"{counted(len(rows), 'reading')}, with {', '.join(parts)}"
    source.report(text, len(rows), layout="readings", column=said["units"])
    # A workbook's date cannot be told from its midnight.
    moments = {reading.at for reading in by_row.values()}
    if slot < DAY and len(moments) > 2 and len({moment.time() for moment in moments}) == 1:
        source.warn("every row has the same time of day; each counts for one slot, not for its day")
    return by_row, blame
