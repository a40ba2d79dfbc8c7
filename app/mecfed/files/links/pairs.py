"""A value for each pair of MSPs, as any layout gives it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from mecfed.files.headers import Heading, is_summary
from mecfed.files.labels import Labels
from mecfed.files.numbers import is_nothing, is_number
from mecfed.files.source import Cell, Row, Sheet, Source

EXPECTED = "a matrix with ids along both edges, or a list with two columns of ids and one of values"
COORDINATES = (
    "these are coordinates (latitudes and longitudes), not values for pairs of sites. Give them "
    "as the sites' locations, in the columns lat and lon of the profiles, and set a latency model "
    "to estimate links from them"
)

_NO_LINK = {"nan", "infinity", "---", "timeout", "timed out", "unreachable"}
_PLAIN = r"[0-9][0-9.,]*"
# A figure with its spread or a footnote's mark, a rough one, and ping's own min/avg/max.
_QUALIFIED = re.compile(
    rf"(?:[~≈<≤🟢🟡🟠🔴]|(?:time|rtt)=)? ?(?P<figure>{_PLAIN})(?P<unit> ?[a-zµμ]{{0,4}}) ?"
    rf"(?:\(?(?:±|\+/?-) ?{_PLAIN}(?P<late> ?[a-zµμ]{{0,4}})\)?|[*†‡]+|\[\d+\])?"
)
_PING = re.compile(rf"{_PLAIN} ?/ ?({_PLAIN}) ?/ ?{_PLAIN}(?: ?/ ?{_PLAIN})?( ?[a-zµμ]{{0,4}})")


class Entry(NamedTuple):
    provider: str
    client: str
    cell: Cell
    # A row and a column in a sheet, or a path in JSON.
    place: tuple[int, int] | list[str | int]


@dataclass(frozen=True)
class Pairs:
    entries: list[Entry]
    layout: str
    direction: str
    delimiter: str | None = None
    heading: Heading | None = None  # whatever says the unit
    column: str | None = None  # where the values stand in a list
    is_empty: bool = False  # it names sites, and says that they have no links


def turned(entries: list[Entry]) -> list[Entry]:
    return [Entry(entry.client, entry.provider, entry.cell, entry.place) for entry in entries]


def is_reversed(source: Source, by_headings: bool) -> bool:
    stated = source.options.direction
    return stated == "reverse" if stated else by_headings


def is_blank(cell: Cell) -> bool:
    """Whether a cell says "no link". NumPy and pandas write that as NaN."""
    return is_nothing(cell) or (isinstance(cell, str) and cell.lower() in _NO_LINK)


def figure_in(cell: Cell) -> Cell:
    """The measurement in a cell that says more, such as `12 ± 3`. Other cells stay as they are."""
    if not isinstance(cell, str) or len(cell) > 80 or is_number(cell):
        return cell
    if match := _QUALIFIED.fullmatch(cell):
        return match["figure"] + (match["unit"].strip() or match["late"] or "")
    match = _PING.fullmatch(cell)
    # A date has this shape too.
    return match[1] + match[2] if match and ("." in cell or match[2]) else cell


def is_value(cell: Cell) -> bool:
    return is_blank(cell) or is_number(figure_in(cell))


def is_count(cells: Sequence[Cell]) -> bool:
    """Whether cells just number their rows or columns, as a data frame's index does."""
    texts = [str(cell) for cell in cells]
    return any(texts == [str(n) for n in range(start, start + len(texts))] for start in (0, 1))


def is_note(row: Row, labels: Labels) -> bool:
    """A title or a remark: a little text that names no MSP."""
    cells = [row.cells[at] for at in row.filled]
    # A title may well mention an id.
    names = labels.is_id if len(cells) == 1 else labels.__contains__
    return len(cells) <= 2 and not any(names(cell) or is_value(cell) for cell in cells)


def below_titles(source: Source, sheet: Sheet, labels: Labels) -> list[Row]:
    start = next((at for at, row in enumerate(sheet.rows) if not is_note(row, labels)), None)
    if start is None:
        raise source.other_table(f"found only text; expected {EXPECTED}")
    source.titles += (str(cell) for row in sheet.rows[:start] for cell in row.cells)
    return sheet.rows[start:]


def without_notes(source: Source, rows: list[Row], labels: Labels) -> list[Row]:
    notes = {row.number for row in rows if len(row.filled) == 1 and is_note(row, labels)}
    for last in rows[-1:]:
        names_a_pair = sum(labels.is_id(c) and not is_number(c) for c in last.cells) > 1
        if not names_a_pair and any(is_summary(c) and c not in labels for c in last.cells):
            notes.add(last.number)
    source.warn_of_skipped(notes)
    if any(not is_value(row.at(0)) for row in rows):
        # Among labelled rows, one with nothing but dashes is a ruled line.
        notes |= {row.number for row in rows if set(row.cells) <= {"", "-"}}
    return [row for row in rows if row.number not in notes]
