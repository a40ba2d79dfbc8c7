"""Finding the layout of a latency or link-cost file."""

from decimal import Decimal
from typing import Any

from app.errors import Location
from app.files import formats, matrix, pair_list
from app.files.labels import Labels
from app.files.pairs import Entry, Pairs
from app.files.source import Cell, Sheet, Source, Unreadable, quoted, row_of, some


def _json_cell(value: Any) -> Cell:
    if value is None or isinstance(value, str):
        return (value or "").strip()
    if isinstance(value, Decimal) or type(value) is int:
        return Decimal(value)
    return Unreadable("a JSON list, object or truth value")


def _from_json(source: Source, data: Any, path: Location, labels: Labels) -> Pairs:
    if isinstance(data, list) and data and all(isinstance(row, list) for row in data):
        rows = (row_of(number, [*map(_json_cell, row)]) for number, row in enumerate(data, 1))
        return _from_sheet(source, Sheet([row for row in rows if row.cells]), labels)
    if isinstance(data, list) and data and all(isinstance(row, dict) for row in data):
        names = list(dict.fromkeys(name for row in data[:1000] for name in row))
        if columns := pair_list.columns_of(source, names):
            keys = [names[at] for at in columns[:3]]
            entries = []
            for at, row in enumerate(data):
                provider, client, cell = (_json_cell(row.get(key)) for key in keys)
                entries.append(Entry(str(provider), str(client), cell, [*path, at, keys[2]]))
            return Pairs(entries, heading=columns[3])
    if isinstance(data, dict):
        # Look inside a wrapper such as {"data": {...}}.
        inner = [name for name, value in data.items() if _holds_rows(value)]
        if len(inner) == 1 and len(path) < 3:
            if ignored := [quoted(name) for name in data if name != inner[0]]:
                source.warn(f"ignored the fields {some(ignored)}")
            return _from_json(source, data[inner[0]], (*path, inner[0]), labels)
        if data and all(isinstance(row, dict) for row in data.values()):
            pairs = ((a, b, value) for a, row in data.items() for b, value in row.items())
            return Pairs([Entry(a, b, _json_cell(value), [*path, a, b]) for a, b, value in pairs])
    raise source.refusal(
        'JSON must be {"from": {"to": value}}, a list of rows, or a list of from/to/value objects'
    )


def _holds_rows(value: Any) -> bool:
    rows = value.values() if isinstance(value, dict) else value if isinstance(value, list) else []
    return bool(rows) and all(isinstance(row, dict | list) for row in rows)


def _from_sheet(source: Source, sheet: Sheet, labels: Labels) -> Pairs:
    return pair_list.read(source, sheet, labels) or matrix.read(source, sheet, labels)


def read(source: Source, labels: Labels) -> Pairs:
    loaded = formats.load(source)
    if isinstance(loaded, Sheet):
        return _from_sheet(source, loaded, labels)
    return _from_json(source, loaded, (), labels)
