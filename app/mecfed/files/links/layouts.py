"""Finding the layout of a latency or link-cost file."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from mecfed.errors import Location
from mecfed.files import headers
from mecfed.files.labels import Labels
from mecfed.files.links import matrix, pair_list
from mecfed.files.links.direction import is_reversed
from mecfed.files.links.pairs import COORDINATES, Entry, Pairs
from mecfed.files.source import Sheet, Source, quoted, some
from mecfed.files.tables import formats
from mecfed.files.tables.formats import holds, json_cell

_DEGREES = re.compile(r"-?(1[0-7]\d|\d\d?)[.,]\d{2,}")


class Table(NamedTuple):
    """One of a file's tables, yet to be read."""

    titles: tuple[str, ...]
    has_ids: bool
    read: Callable[[Source], Pairs]
    context: tuple[str, ...] = ()


def _holds_coordinates(sheet: Sheet, labels: Labels) -> bool:
    for row in sheet.rows[:20]:
        axes = {headers.axis_of(cell) for cell in row.cells if not labels.is_id(cell)}
        if axes >= {"lat", "lon"}:
            return True
    # Under other headings or none: an id and two angles in each row, and no ids across.
    rows = [[row.cells[at] for at in row.filled] for row in sheet.rows]
    if len(rows) < 3 or sum(cell in labels for cell in rows[0][1:]):
        return False
    return labels.owner is None and all(
        len(row) == 3 and row[0] in labels and all(_DEGREES.fullmatch(str(c)) for c in row[1:])
        for row in rows[1:]
    )


def _from_sheet(sheet: Sheet, labels: Labels, source: Source) -> Pairs:
    if not (pairs := pair_list.read(source, sheet, labels)) and _holds_coordinates(sheet, labels):
        raise source.other_table(COORDINATES)
    return pairs or matrix.read(source, sheet, labels)


def _from_records(source: Source, records: list[Any], paths: list[Any], labels: Labels) -> Pairs:
    sheet = formats.from_records(source, records)
    pairs = _from_sheet(sheet, labels, source)
    names = sheet.rows[0]
    entries = [
        entry._replace(place=[*paths[int(entry.place[0]) - 1], str(names.at(int(entry.place[1])))])
        for entry in pairs.entries
    ]
    return pairs._replace(entries=entries)


def _from_nested(source: Source, data: dict[str, Any], path: Location, labels: Labels) -> Pairs:
    found = [(a, b, value) for a, row in data.items() for b, value in row.items()]
    if any(isinstance(value, dict) for *_, value in found):
        records = [{"from": a, "to": b} | (v if isinstance(v, dict) else {}) for a, b, v in found]
        return _from_records(source, records, [(*path, a, b) for a, b, _ in found], labels)
    entries = [
        Entry(a, b, json_cell(each), [*path, a, b])
        for a, b, value in found
        for each in (value if isinstance(value, list) else [value])
    ]
    is_empty = not entries and any(name in labels for name in data)
    pairs = Pairs(entries, "nested JSON", "outer names serve inner ones", is_empty=is_empty)
    return pairs.turned("inner names serve outer ones") if is_reversed(source, False) else pairs


def _holds_rows(value: Any) -> bool:
    rows = value.values() if isinstance(value, dict) else value if isinstance(value, list) else []
    return bool(rows) and all(isinstance(row, dict | list) for row in rows)


def _from_json(data: Any, path: Location, labels: Labels, source: Source) -> Pairs:
    if holds(data, list) and (sheet := formats.from_rows(data)).rows:
        return _from_sheet(sheet, labels, source)
    if holds(data, dict) and any(data):
        return _from_records(source, data, [(*path, at) for at in range(len(data))], labels)
    if isinstance(data, dict):
        # Look inside a wrapper such as {"data": {...}}.
        inner = [name for name, value in data.items() if _holds_rows(value)]
        if len(inner) == 1 and len(path) < 3 and not labels.is_id(inner[0]):
            rows = data[inner[0]]
            edges = [n for n, v in data.items() if holds(v, str) and len(v) == len(rows)]
            edge = next((n for n in edges if any(each in labels for each in data[n])), None)
            if edge and holds(rows, list):
                rows = [["", *data[edge]], *([data[edge][at], *row] for at, row in enumerate(rows))]
            if ignored := [quoted(name) for name in data if name not in (inner[0], edge)]:
                source.warn(f"ignored the fields {some(ignored)}")
            source.titles += [f"({data[n]})" for n in ("unit", "units") if n in data]
            return _from_json(rows, (*path, inner[0]), labels, source)
        if holds(list(data.values()), dict):
            return _from_nested(source, data, path, labels)
    raise source.refusal(
        'JSON must be {"from": {"to": value}}, a list of rows, or a list of from/to/value objects'
    )


def tables(source: Source, labels: Labels) -> list[Table]:
    loaded = formats.load(source)
    if isinstance(loaded, formats.Json):
        return [Table((), True, partial(_from_json, loaded.data, (), labels))]
    found = []
    for sheet in loaded:
        blocks = matrix.stacked(sheet, labels)
        # A list's row with no value looks like a matrix's row of labels.
        if len(blocks) > 1 and pair_list.is_list(source.apart(), sheet, labels):
            blocks = [sheet]
        for block in blocks:
            title = block.rows[0].cells[-1:] if len(block.rows[0].filled) == 1 else []
            has_ids = any(labels.key(cell) for row in block.rows for cell in row.cells)
            titles = (*map(str, title if len(blocks) > 1 else ()), *block.titles)
            found.append(Table(titles, has_ids, partial(_from_sheet, block, labels), sheet.context))
    is_settled = len(loaded) > 1 or len(found) == 1
    return found if is_settled else source.chosen(found, ["".join(t.titles[:1]) for t in found])
