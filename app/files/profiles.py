"""Profiles from a table or from JSON. A field that the file leaves out keeps its stored value."""

import unicodedata
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from typing import Any

from app import codec
from app.errors import InvalidInput, Location
from app.files import formats, headers
from app.files.headers import Heading
from app.files.numbers import Kind, Numbers, is_nothing
from app.files.source import Cell, Row, Sheet, Source, Unreadable, quoted, some
from app.game import Limits, Profile
from app.model.fields import clean_id, id_key
from app.model.profile import FLAT_REQUIRED

_KINDS: dict[str | None, Kind] = {"capacity": "units", "demand": "units"}
_KINDS |= {"unit_cost": "money", "unit_price": "money"}
_KINDS |= {"compute_latency_ms": "latency", "max_latency_ms": "latency"}
_REQUIRED = ["id", *FLAT_REQUIRED]
_IN_WORDS = {"maximal profit": "MP", "local requests first": "LRF", "any service": "AS"}
_IN_WORDS |= {"local service only": "LSO", "local service first": "LSF"}
_HEADER_WITHIN = 50

Columns = dict[int, Heading]


@dataclass(frozen=True)
class _Record:
    fields: dict[str, Any]
    place: str
    blame: Callable[[Location, str], None]
    spoiled: frozenset[str] = frozenset()  # fields whose fault is already reported


def _header(source: Source, sheet: Sheet) -> tuple[Row, Columns]:
    def fields(row: Row) -> set[str | None]:
        return {headers.heading(cell, headers.PROFILE).field for cell in row.cells} - {None}

    header = max(sheet.rows[:_HEADER_WITHIN], key=lambda row: len(fields(row)))
    present = fields(header)
    if len(present) < 2:
        raise source.refusal(f"found no header row; the columns needed are {', '.join(_REQUIRED)}")
    below = next((row for row in sheet.rows if row.number > header.number), header)
    units = below if headers.is_units_row(below) else Row(0, [])
    columns: Columns = {}
    ignored = []
    for at in header.filled:
        cell = header.cells[at]
        found = headers.heading(cell, headers.PROFILE).with_unit(units.at(at))
        if found.field == "name" and "id" not in present:
            found = found._replace(field="id")
        if found.field is None:
            meant = headers.misspelling_of(found, Profile.model_fields.keys() - present)
            cause = meant and f"unknown column; if it is {meant}, call it that"
            ignored.append(quoted(cell))
        elif any(other.field == found.field for other in columns.values()):
            cause = f"a second column for {found.field}"
        else:
            cause, columns[at] = found.complaint, found
            source.currencies |= found.currencies
            source.periods |= found.periods if _KINDS.get(found.field) == "money" else set()
        if cause:
            source.bad_cell(header.number, at, cell, cause)
    if ignored:
        source.warn(f"ignored the columns {some(ignored)}")
    if not present & {"id", "name"}:
        raise source.refusal(f"row {header.number}: no column is called id, msp or name")
    return header, columns


def _body(source: Source, sheet: Sheet, header: Row, id_column: int) -> list[Row]:
    """The rows under the header, without repeated headers, notes and totals."""
    rows = [row for row in sheet.rows if row.number > header.number and row.cells != header.cells]
    if rows and headers.is_units_row(rows[0]):
        del rows[0]
    aside = {
        row.number
        for row in rows
        if headers.is_summary(row.at(id_column) or row.cells[row.filled[0]])
        or (len(row.filled) < 3 and str(row.cells[0]).startswith("#"))
    }
    rows = [row for row in rows if row.number not in aside]
    lone = len(rows)
    while lone and len(rows[lone - 1].filled) == 1:
        lone -= 1
    # A lone cell right under the table may be an MSP whose figures are missing.
    while 0 < lone < len(rows) and rows[lone].number == rows[lone - 1].number + 1:
        if rows[lone].filled != [id_column] or len(str(rows[lone].at(id_column)).split()) > 3:
            break
        lone += 1
    if lone:
        aside |= {row.number for row in rows[lone:]}
        del rows[lone:]
    source.warn_of_skipped(aside)
    return rows


def _value(cell: Cell, column: Heading, numbers: Numbers) -> object:
    name, kind = column.field, _KINDS.get(column.field)
    if cell == "#N/A":
        raise ValueError("holds the error #N/A; leave the cell blank for the default")
    if cell == "" or (name not in ("id", "name") and is_nothing(cell)):
        if name in _REQUIRED:
            raise ValueError("needs a value" + (f", not {quoted(cell)}" if cell else ""))
        return Profile.model_fields[str(name)].default
    if kind:
        scale = column.milliseconds if kind == "latency" else None
        return numbers.read(cell, kind, scale or Decimal(1))
    if isinstance(cell, Unreadable):
        raise ValueError(f"holds {cell}; format the cell as text")
    if name == "name":
        return " ".join(str(cell).split())
    if name == "id":
        return str(cell)
    setting = unicodedata.normalize("NFKC", str(cell)).rstrip(".")
    return _IN_WORDS.get(setting.lower(), setting)


def _from_sheet(source: Source, sheet: Sheet) -> Iterator[_Record]:
    header, columns = _header(source, sheet)
    where = {str(column.field): at for at, column in columns.items()}
    rows = _body(source, sheet, header, where["id"])
    numeric = [(at, _KINDS[col.field]) for at, col in columns.items() if col.field in _KINDS]
    cells = ((row.at(at), kind) for row in rows for at, kind in numeric)
    numbers, lacking = Numbers(source, sheet.delimiter, cells), set[str]()

    def blame(row: Row, loc: Location, cause: str) -> None:
        name = str(loc[0])
        if name in where:
            source.bad_cell(row.number, where[name], header.cells[where[name]], cause)
        elif name not in lacking:
            lacking.add(name)
            source.fault((), f"the new MSP in row {row.number} needs a column for {name}")

    # An unquoted 1,200 shifts a row to the right, even where what it pushes out is empty.
    uneven = sheet.delimiter == "," and len({row.width for row in rows}) > 1
    for row in rows:
        if len(row.cells) > len(header.cells) or (uneven and row.width > header.width):
            cause = "has no heading; a separator inside a value needs quotes round the value"
            source.bad_cell(row.number, max(len(row.cells) - 1, len(header.cells)), None, cause)
        fields, spoiled = {}, set()
        for name, at in where.items():
            try:
                fields[name] = _value(row.at(at), columns[at], numbers)
            except ValueError as error:
                blame(row, (name,), str(error))
                spoiled.add(name)
        yield _Record(fields, f"row {row.number}", partial(blame, row), frozenset(spoiled))


def _from_json(source: Source, data: Any) -> Iterator[_Record]:
    if isinstance(data, dict):
        for name in sorted(data.keys() - {"msps", "terms"}) if "msps" in data else []:
            source.fault((name,), "unknown field")
        if "msps" in data and data.get("terms") is not None:
            source.terms = data["terms"]
        data = data.get("msps", [data] if "id" in data else None)
    if not isinstance(data, list):
        raise source.refusal('JSON profiles must be {"msps": [...]}, or a list of objects')

    def blame(position: int, loc: Location, cause: str) -> None:
        source.fault((position, *loc), cause)

    for position, item in enumerate(data):
        if not isinstance(item, dict):
            blame(position, (), "must be a JSON object")
            continue
        fields = {}
        for name, value in item.items():
            found = headers.heading(name, headers.PROFILE)
            plain = found.field and found.milliseconds in (None, 1) and not found.complaint
            known = str(found.field) if plain else name
            if known in fields:
                blame(position, (name,), f"a second value for {known}")
            fields[known] = str(value) if known == "id" and type(value) is int else value
        yield _Record(fields, f"msps[{position}]", partial(blame, position))


def read(
    source: Source, stored: Mapping[str, Profile], limits: Limits
) -> tuple[list[str], dict[str, Profile]]:
    """The file's ids in order, and those of its profiles that are valid, by `id_key`."""
    loaded = formats.load(source)
    records = (
        _from_sheet(source, loaded) if isinstance(loaded, Sheet) else _from_json(source, loaded)
    )
    ids: list[str] = []
    places: dict[str, str] = {}
    profiles = {}
    for record in records:
        try:
            ids.append(clean_id(record.fields.get("id")))
        except ValueError:
            # It still counts, or an unlabelled matrix would seem to have the wrong size.
            ids.append(record.place)
            key = ""
        else:
            key = id_key(ids[-1])
            limits.check_size(len(ids), 0, (source.part,))
            if places.setdefault(key, record.place) != record.place:
                record.blame(("id",), f"duplicate id: {ids[-1]!r} is also in {places[key]}")
        try:
            profile = codec.validate(
                Profile, (stored[key].model_dump() if key in stored else {}) | record.fields
            )
            limits.check_profile(profile)
            profiles[key] = profile
        except InvalidInput as error:
            for fault in error.faults:
                if fault.loc[0] not in record.spoiled:
                    record.blame(fault.loc, fault.msg)
    if not ids:
        source.warn("holds no MSP")
    return ids, profiles
