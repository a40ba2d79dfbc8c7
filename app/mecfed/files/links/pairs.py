"""A value for each pair of MSPs, as any layout gives it."""

from typing import NamedTuple

from mecfed.files.headers import Heading, is_summary
from mecfed.files.labels import Labels
from mecfed.files.numbers import is_number, is_value
from mecfed.files.source import Cell, Row, Source

EXPECTED = "a matrix with ids along both edges, or a list with two columns of ids and one of values"
COORDINATES = (
    "these are coordinates (latitudes and longitudes), not values for pairs of sites. Give them "
    "as the sites' locations, in the columns lat and lon of the profiles, and set a latency model "
    "to estimate links from them"
)


class Entry(NamedTuple):
    provider: str
    client: str
    cell: Cell
    # A row and a column in a sheet, or a path in JSON.
    place: tuple[int, int] | list[str | int]


class Pairs(NamedTuple):
    entries: list[Entry]
    layout: str
    direction: str
    delimiter: str | None = None
    heading: Heading | None = None  # whatever says the unit
    column: str | None = None  # where the values stand in a list
    is_empty: bool = False  # it names sites, and says that they have no links

    def turned(self, direction: str) -> "Pairs":
        entries = [Entry(e.client, e.provider, e.cell, e.place) for e in self.entries]
        return self._replace(entries=entries, direction=direction)


def is_note(row: Row, labels: Labels) -> bool:
    """A title or a remark: a little text that names no MSP."""
    cells = [row.cells[at] for at in row.filled]
    # A title may well mention an id.
    names = labels.is_id if len(cells) == 1 else labels.__contains__
    return len(cells) <= 2 and not any(names(cell) or is_value(cell) for cell in cells)


def without_notes(source: Source, rows: list[Row], labels: Labels) -> list[Row]:
    notes = {row.number for row in rows if len(row.filled) == 1 and is_note(row, labels)}
    for last in rows[-1:]:
        names_a_pair = sum(labels.is_id(c) and not is_number(c) for c in last.cells) > 1
        if not names_a_pair and any(is_summary(c) and c not in labels for c in last.cells):
            notes.add(last.number)
    if any(not is_value(row.at(0)) for row in rows):
        # Among labelled rows, one with nothing but dashes is a ruled line.
        rows = [row for row in rows if not set(row.cells) <= {"", "-"}]
    return source.without(rows, notes)
