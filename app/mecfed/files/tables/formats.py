"""Telling a file's format from its content: names and extensions are often wrong or missing."""

import gzip
import io
import re
import zlib
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

from mecfed import codec
from mecfed.errors import InvalidInput
from mecfed.files.headers import axis_of
from mecfed.files.source import Cell, Sheet, Source, Unreadable, counted, row_of
from mecfed.files.tables import delimited, pages, text, workbook

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_PACKED = re.compile(rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf")
_JSON = re.compile(r'\s*(\{(?![:%{])|\[\s*[\[\]{"]|//|/\*)')
_SPARSEST = 20


class Json(NamedTuple):
    data: Any


def _json(source: Source, content: str) -> Json:
    try:
        return Json(codec.parse(content))
    except InvalidInput as error:
        lines = [line for line in content.splitlines() if line.strip()]
        if len(lines) > 1 and all(line.strip()[0] + line.strip()[-1] == "{}" for line in lines):
            return _json(source, f"[{','.join(lines)}]")
        raise source.refusal(str(error)) from None


def _unpacked(source: Source) -> bytes:
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(source.data)).read(source.max_bytes + 1)
    except (OSError, EOFError, zlib.error):
        raise source.refusal("it is compressed, but no whole gzip file: unpack it") from None
    if len(data) > source.max_bytes:
        most = f"{source.max_bytes:,} bytes (MECFED_MAX_MARKET_BYTES)"
        raise source.refusal(f"the compressed file unpacks to more than {most}")
    return data


def load(source: Source) -> list[Sheet] | Json:
    """A file's tables, each with at least one row, or its JSON."""
    if _PACKED.match(source.data):
        source.data = _unpacked(source)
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
    return source.chosen(tables, ["".join(table.titles[:1]) for table in tables])


def best(source: Source, tables: list[Sheet] | Json, score: Callable[[Sheet], int]) -> Sheet | Json:
    """The table of a page that scores highest, joined with those under the same header."""
    if isinstance(tables, Json):
        return _table_in(source, tables.data) or tables
    first = max(tables, key=score) if len(tables) > 1 else tables[0]
    alike = [table for table in tables if table.rows[0].cells == first.rows[0].cells]
    if others := len(tables) - len(alike):
        top = first.rows[0].number
        source.warn(f"read the table at row {top}, and not {counted(others, 'other')}")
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


def _point(source: Source, number: int, feature: Any) -> dict[str, Any]:
    match feature:
        case {"geometry": {"type": "Point", "coordinates": [lon, lat, *_]}}:
            said = feature.get("properties")
            said = said if said and isinstance(said, dict) else {"site": feature.get("id")}
            kept = {name: value for name, value in said.items() if not axis_of(name)}
            if "@id" in said:  # OpenStreetMap's `node/1` is no address
                kept |= {n: str(said[n]).replace("/", "-") for n in said.keys() & {"@id", "id"}}
            return kept | {"lat": lat, "lon": lon}
    raise source.refusal(f"GeoJSON feature {number} is no point, so it places no site")


def _samples(source: Source, result: Any) -> list[dict[str, Any]]:
    """Prometheus's series, with a row for each set of labels and time, and a column a metric."""
    rows, cells = dict[tuple[str, str], dict[str, Any]](), 0
    for series in result:
        name, values = series["metric"].pop("__name__", "value"), series["values"]
        key = repr(sorted(series["metric"].items()))
        labels = {k: re.sub(r"(?<=\w):\d+$", "", text) for k, text in series["metric"].items()}
        # Every sample repeats its labels, so a few bytes could stand for millions of cells.
        if (cells := cells + len(labels) * len(values)) > source.max_bytes // 4:
            raise source.refusal("has too many labels and samples: aggregate them by site")
        for moment, value in values:
            rows.setdefault((key, str(moment)), labels | {"time": moment})[name] = Decimal(value)
    return list(rows.values())


def _table_in(source: Source, data: Any) -> Sheet | None:
    """Of rows as objects, bare or in a wrapper; of GeoJSON points; or of a range query's answer."""
    match data:
        case {"type": "FeatureCollection", "features": [*features]}:
            data = [_point(source, *each) for each in enumerate(features, 1)]
        case {"data": {"resultType": _, "result": result}} | {"resultType": _, "result": result}:
            try:
                data = _samples(source, result)
            except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError):
                raise source.refusal("this is no answer to a Prometheus range query") from None
        case dict() if len(inner := [value for value in data.values() if holds(value, dict)]) == 1:
            data = inner[0]
    return from_records(source, data) if holds(data, dict) and any(data) else None


def holds(data: Any, kind: type) -> bool:
    """Whether JSON is a list of this kind of thing."""
    return isinstance(data, list) and bool(data) and all(isinstance(each, kind) for each in data)
