"""A from,to,value list."""

from collections.abc import Sequence

from app.files import headers
from app.files.headers import Heading
from app.files.labels import Labels
from app.files.numbers import is_number
from app.files.pairs import Entry, Pairs, below_titles, is_value, without_notes
from app.files.source import Cell, Row, Sheet, Source, quoted, some


def _value_column(source: Source, found: dict[int, Heading]) -> int | None:
    """In a list's header: the column named for this file, or else the only other one."""
    other = {at: h for at, h in found.items() if h.field not in ("source", "target")}
    for wanted in source.part, "value":
        for at, heading in other.items():
            if heading.field == wanted:
                return at
    unnamed = [at for at, heading in other.items() if heading.field is None]
    return unnamed[0] if len(unnamed) == 1 else None


def columns_of(source: Source, names: Sequence[Cell]) -> tuple[int, int, int, Heading] | None:
    found = {at: headers.heading(cell, headers.LINK) for at, cell in enumerate(names) if cell != ""}
    where = {heading.field: at for at, heading in reversed(found.items())}
    if "source" not in where or "target" not in where:
        return None
    value = _value_column(source, found)
    if value is None:
        raise source.refusal(f"beside from and to, no column is called {source.part} or value")
    return where["source"], where["target"], value, found[value]


def _is_bare_list(source: Source, rows: list[Row], labels: Labels) -> bool:
    if max(len(row.cells) for row in rows) > 3:
        return False
    if any(row.at(1) in labels and not is_number(row.at(1)) for row in rows[1:]):
        return True
    # Where ids are numbers, only two columns full of them show a list.
    if not all(row.at(0) in labels and row.at(1) in labels for row in rows):
        return False
    if len(rows) == len(labels) == 3:
        raise source.refusal("could be a list or a matrix: add the header from,to,value, or labels")
    return any(len(row.cells) == 3 for row in rows)


def read(source: Source, sheet: Sheet, labels: Labels) -> Pairs | None:
    """None if the sheet is not a list."""
    for start, header in enumerate(sheet.rows[:20]):
        if len(header.filled) > 2 and (columns := columns_of(source, header.cells)):
            *at, heading = columns
            source.titles += (str(cell) for row in sheet.rows[:start] for cell in row.cells)
            rows = [row for row in sheet.rows[start + 1 :] if row.cells != header.cells]
            if ignored := [quoted(header.cells[n]) for n in header.filled if n not in at]:
                source.warn(f"ignored the columns {some(ignored)}")
            width = len(header.cells)
            if rows and headers.is_units_row(rows[0]):
                heading = heading.with_unit(rows.pop(0).at(at[2]))
            break
    else:
        rows, at, heading, width = below_titles(source, sheet, labels), [0, 1, 2], None, 3
        if not _is_bare_list(source, rows, labels):
            return None
        rows = rows if is_value(rows[0].at(2)) else rows[1:]
    entries = []
    for row in without_notes(source, rows, labels):
        if len(row.cells) > width:
            source.bad_cell(row.number, len(row.cells) - 1, None, "has no heading")
        for column in at[:2]:
            if row.at(column) == "":
                source.bad_cell(row.number, column, None, "needs an id")
        provider, client, cell = (row.at(column) for column in at)
        entries.append(Entry(str(provider), str(client), cell, (row.number, at[2])))
    return Pairs(entries, sheet.delimiter, heading)
