"""XLSX workbooks."""

import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from datetime import date, time, timedelta
from functools import lru_cache
from typing import Any

import openpyxl

from mecfed.errors import InvalidInput
from mecfed.files.numbers import CURRENCIES, MILLISECONDS, Measured
from mecfed.files.source import Cell, Row, Sheet, Source, Unreadable, letters, quoted, row_of, some
from mecfed.files.tables.delimited import tidy

_SHEET_NAMES = {
    "msps": ("msp|profile|provider", "site"),
    "latency": ("laten|rtt|ping",),
    "link_cost": ("cost",),
    "readings": ("reading", "usage|meter"),
    "forecast": ("forecast", "demand"),
}
# A sheet of notes, extremes or deviations gives way to one of usual values.
_LESSER = re.compile(
    r"(?<![a-z])(min|max|p9\d|jitter|std)(imum|d?ev)?(?![a-z])|"
    r"^(about|readme|notes|info|metadata)$"
)
# Empty cells count too: a few bytes of XML can stand for millions of them.
_MAX_CELLS = 5_000_000
_MERGED_DOWN = re.compile(rb'mergeCell ref="([A-Z]{1,3}(\d+):[A-Z]{1,3}(?!\2")\d+)"')
_HIDDEN = re.compile(rb"""<(?:\w+:)?(row|col)\s([^<>]*\bhidden=["'](?:1|true)["'][^<>]*)>""")
# Strict Open XML differs from the usual kind, as far as cells go, in its namespaces alone.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_UNCOMPUTED = Unreadable("a formula with no saved value (open the workbook and save it again)")


@lru_cache(maxsize=256)
def _unit_of(number_format: str) -> str:
    """The unit in a format such as 0.00" s" or [$€-407]#,##0."""
    shown = re.sub(r"\[\$([^-\]]*)[^\]]*\]", r" \1 ", number_format).replace("\\", "")
    words = re.findall(r"[^\W\d_]+|[$€£¥₹₩]", unicodedata.normalize("NFKC", shown).lower())
    return next((word for word in words if word in CURRENCIES or word in MILLISECONDS), "")


def _cell(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return Unreadable(f"the truth value {str(value).upper()}", value)
    if isinstance(value, date | time | timedelta):
        return Unreadable(f"the date or time {value}", value)
    if isinstance(value, int | float):
        if "%" in (cell.number_format or ""):
            return Unreadable(f"the percentage {value:.2%}")
        number = Measured(str(value))
        number.unit = _unit_of(cell.number_format or "")
        return number
    if cell.data_type == "e" and value != "#N/A":
        return Unreadable(f"the error {value}")
    return tidy(str(value))


def _inspect(source: Source) -> bool:
    """Refuse a workbook that unpacks too far. Returns whether it has formulas."""
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        # zipfile never yields more of a member than the size that it declares.
        size = sum(member.file_size for member in archive.infolist())
        if size > source.max_bytes:
            limit = f"{source.max_bytes:,} (MECFED_MAX_MARKET_BYTES)"
            raise source.refusal(f"the workbook unpacks to {size:,} bytes; the limit is {limit}")
        has_formulas, merged = False, list[str]()
        for name in archive.namelist():
            xml = archive.read(name) if "worksheets/" in name else b""
            has_formulas |= bool(re.search(rb"[<:]f[ >]", xml))
            merged += (match[1].decode() for match in _MERGED_DOWN.finditer(xml))
    if merged:
        source.warn(f"a merged cell counts in its first row only: {some(merged)}")
    return has_formulas


def _transitional(data: bytes) -> bytes:
    """A workbook in the namespaces that openpyxl knows."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = [name for name in archive.namelist() if name.endswith(".rels")]
        if not any(_STRICT.search(archive.read(name)) for name in parts):
            return data
        with zipfile.ZipFile(stream := io.BytesIO(), "w") as copy:
            for name in dict.fromkeys(archive.namelist()):
                usual = rb"http://schemas.openxmlformats.org/\1/2006/"
                copy.writestr(name, _STRICT.sub(usual, archive.read(name)))
    return stream.getvalue()


def _warn_of_hidden(source: Source, sheet: Any, rows: list[Row]) -> None:
    # openpyxl keeps no row's or column's settings when it streams a sheet.
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        found = _HIDDEN.findall(archive.read(sheet._worksheet_path))
    numbers, columns = set[int](), set[int]()
    width = max((len(row.cells) for row in rows), default=0)
    for kind, attributes in found:
        place = {k: int(v) for k, v in re.findall(rb"""\b(r|min|max)=["'](\d+)""", attributes)}
        if kind == b"row":
            numbers.add(place.get(b"r", 0))
        else:
            columns.update(range(place.get(b"min", 1) - 1, min(place.get(b"max", 0), width)))
    hidden = [f"row {row.number}" for row in rows if row.number in numbers]
    hidden += [f"column {letters(at)}" for at in sorted(columns)]
    if hidden:
        are = "is hidden, and was" if len(hidden) == 1 else "are hidden, and were"
        source.warn(f"{some(hidden)} {are} read all the same; delete what should not count")


def _cells(source: Source, sheet: Any) -> Iterator[tuple[int, tuple[Any, ...]]]:
    # Some programs write a wrong extent, and rows outside it would be dropped.
    sheet.reset_dimensions()
    total = 0
    for number, cells in enumerate(sheet.iter_rows(), 1):
        total += len(cells) + 1
        if total > _MAX_CELLS:
            raise source.refusal(f"the sheet spans more than {_MAX_CELLS:,} cells")
        yield number, cells


def _formulas(source: Source, title: str) -> set[tuple[int, int]]:
    with closing(openpyxl.load_workbook(io.BytesIO(source.data), read_only=True)) as book:
        rows = _cells(source, book[title])
        return {(n, at) for n, row in rows for at, cell in enumerate(row) if cell.data_type == "f"}


def _rows(source: Source, sheet: Any, has_formulas: bool) -> list[Row]:
    formulas = _formulas(source, sheet.title) if has_formulas else set()
    rows = []
    for number, cells in _cells(source, sheet):
        values = [_cell(cell) for cell in cells]
        for at, cell in enumerate(cells if formulas else ()):
            # A formula that gave "" is typed as a string; one never computed is not.
            if cell.value is None and cell.data_type == "n" and (number, at) in formulas:
                values[at] = _UNCOMPUTED
        if (row := row_of(number, values)).cells:
            rows.append(row)
    return rows


def _best_sheet(source: Source) -> Sheet:
    has_formulas = _inspect(source)
    source.data = _transitional(source.data)
    stream = io.BytesIO(source.data)
    with closing(openpyxl.load_workbook(stream, read_only=True, data_only=True)) as book:
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        sheets = source.chosen(sheets, [sheet.title for sheet in sheets])
        names = _SHEET_NAMES[source.part]
        if source.part in ("latency", "link_cost"):
            sheets.sort(key=lambda sheet: bool(_LESSER.search(sheet.title.lower())))
        sheets.sort(key=lambda sheet: [not re.search(name, sheet.title.lower()) for name in names])
        for sheet in sheets:
            rows = _rows(source, sheet, has_formulas)
            # A cover page has one cell a row.
            if sum(len(row.filled) > 1 for row in rows) > 1 or len(sheets) == 1:
                if others := [quoted(other.title) for other in sheets if other is not sheet]:
                    source.warn(f"read the sheet {quoted(sheet.title)}, and not {some(others)}")
                _warn_of_hidden(source, sheet, rows)
                return Sheet(rows, titles=(sheet.title,))
    return Sheet([])


def read(source: Source) -> Sheet:
    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions, which do not bear on values.
            warnings.filterwarnings("ignore", module="openpyxl")
            return _best_sheet(source)
    except InvalidInput:
        raise
    except Exception:  # a damaged file fails in zipfile, zlib, expat or openpyxl, each its own way
        cause = "this is not a readable XLSX workbook; save it as XLSX or CSV, or unzip it"
        raise source.refusal(cause) from None
