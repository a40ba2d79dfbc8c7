"""A value for each pair of MSPs, as any layout gives it."""

from dataclasses import dataclass
from typing import NamedTuple

from app.files.headers import Heading, is_summary
from app.files.labels import Labels
from app.files.numbers import is_nothing, is_number
from app.files.source import Cell, Row, Sheet, Source


class Entry(NamedTuple):
    provider: str
    client: str
    cell: Cell
    # A row and a column in a sheet, or a path in JSON.
    place: tuple[int, int] | list[str | int]


@dataclass(frozen=True)
class Pairs:
    entries: list[Entry]
    delimiter: str | None = None
    heading: Heading | None = None  # whatever says the unit


def is_blank(cell: Cell) -> bool:
    """Whether a cell says "no link". NumPy and pandas write that as NaN."""
    return is_nothing(cell) or str(cell).lower() in ("nan", "infinity")


def is_value(cell: Cell) -> bool:
    return is_blank(cell) or is_number(cell)


def _is_note(row: Row, labels: Labels) -> bool:
    """A title or a remark: a little text that names no MSP."""
    cells = [row.cells[at] for at in row.filled]
    return len(cells) <= 2 and not any(cell in labels or is_value(cell) for cell in cells)


def below_titles(source: Source, sheet: Sheet, labels: Labels) -> list[Row]:
    start = next((at for at, row in enumerate(sheet.rows) if not _is_note(row, labels)), None)
    if start is None:
        raise source.refusal("found no matrix and no from,to,value list")
    source.titles += (str(cell) for row in sheet.rows[:start] for cell in row.cells)
    return sheet.rows[start:]


def without_notes(source: Source, rows: list[Row], labels: Labels) -> list[Row]:
    notes = {row.number for row in rows if len(row.filled) == 1 and _is_note(row, labels)}
    for last in rows[-1:]:
        if any(is_summary(cell) and cell not in labels for cell in last.cells):
            notes.add(last.number)
    source.warn_of_skipped(notes)
    if any(not is_value(row.at(0)) for row in rows):
        # Among labelled rows, one with nothing but dashes is a ruled line.
        notes |= {row.number for row in rows if set(row.cells) <= {"", "-"}}
    return [row for row in rows if row.number not in notes]
