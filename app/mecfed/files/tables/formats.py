"""Telling a file's format from its content: names and extensions are often wrong or missing."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from mecfed import codec
from mecfed.errors import InvalidInput
from mecfed.files.source import Cell, Sheet, Source, Unreadable, counted, row_of
from mecfed.files.tables import delimited, pages, text, workbook
from mecfed.files.tables.choice import chosen

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_JSON = re.compile(r'\s*(\{(?![:%{])|\[\s*[\[\]{"]|//|/\*)')
_SPARSEST = 20


@dataclass(frozen=True)
class Json:
    data: Any


def _json(source: Source, content: str) -> Json:
    try:
        return Json(codec.parse(content))
    except InvalidInput as error:
        lines = [line for line in content.splitlines() if line.strip()]
        if len(lines) > 1 and all(line.strip()[0] + line.strip()[-1] == "{}" for line in lines):
            return _json(source, f"[{','.join(lines)}]")
        raise source.refusal(str(error)) from None


def load(source: Source) -> list[Sheet] | Json:
    """A file's tables, each with at least one row, or its JSON."""
    if source.data.startswith(_OLD_OFFICE):
        raise source.refusal("this is an old .xls or a locked workbook: save it as XLSX or CSV")
    if source.data.startswith(b"PK\x03\x04"):
        tables = [workbook.read(source)]
    else:
        content = text.decode(source)
        if _JSON.match(content):
            return _json(source, content)
        if len(parts := pages.FENCE.split(content, 3)) == 3 and _JSON.match(parts[1]):
            return _json(source, parts[1])
        tables = pages.read(source, content)
        tables = tables or [delimited.read(source, pages.FENCE.sub("", content))]
    if not tables[0].rows:
        raise source.refusal("the file is empty")
    return chosen(source, tables, ["".join(table.titles[:1]) for table in tables])


def best(source: Source, tables: list[Sheet], score: Callable[[Sheet], int]) -> Sheet:
    """The table of a page that scores highest, joined with those under the same header."""
    first = max(tables, key=score) if len(tables) > 1 else tables[0]
    alike = [table for table in tables if table.rows[0].cells == first.rows[0].cells]
    if others := len(tables) - len(alike):
        source.warn(
            f"read the table at row {first.rows[0].number}, and not {counted(others, 'other')}"
        )
    return replace(first, rows=[row for table in alike for row in table.rows])


def json_cell(value: Any) -> Cell:
    if value is None or isinstance(value, str):
        return (value or "").strip()
    if isinstance(value, Decimal) and not value.is_finite():
        return str(value)
    if isinstance(value, Decimal) or type(value) is int:
        return Decimal(value)
    return Unreadable("a JSON list, object or truth value", value if type(value) is bool else None)


def from_rows(rows: list[list[Any]], first_row: int = 1) -> Sheet:
    made = (row_of(number, [*map(json_cell, row)]) for number, row in enumerate(rows, first_row))
    return Sheet([row for row in made if row.cells])


def from_records(source: Source, records: list[dict[str, Any]]) -> Sheet:
    """JSON objects as a table. Their names are row 0, so that the first object is row 1."""
    names = list(dict.fromkeys(name for record in records for name in record))
    if len(names) * len(records) > _SPARSEST * sum(map(len, records)):
        raise source.refusal("its JSON objects are no rows of a table: they have different fields")
    return from_rows([names, *([record.get(name) for name in names] for record in records)], 0)


def holds(data: Any, kind: type) -> bool:
    """Whether JSON is a list of this kind of thing."""
    return isinstance(data, list) and bool(data) and all(isinstance(each, kind) for each in data)
