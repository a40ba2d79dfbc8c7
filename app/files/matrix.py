"""A matrix whose rows serve its columns, with labels on two edges, one, or none."""

import re
from collections import Counter
from collections.abc import Iterator

from app.files import headers
from app.files.labels import Labels
from app.files.numbers import is_number
from app.files.pairs import Entry, Pairs, below_titles, is_blank, is_value, without_notes
from app.files.source import Cell, Row, Sheet, Source, quoted, some

_SAMPLED_ROWS = 20
_REVERSED = ["target", "source"]


def _unlabelled(source: Source, rows: list[Row], labels: Labels) -> Iterator[Entry]:
    ids, width = labels.in_order, max(len(row.cells) for row in rows)
    size, left = len(ids), min(row.filled[0] for row in rows)
    if len(rows) == size == width - left:
        placed = dict(enumerate(rows))
    else:
        # A blank diagonal can leave whole rows and columns empty; then position is all there is.
        placed = dict(enumerate(rows)) if len(rows) == size else {r.number - 1: r for r in rows}
        blank_diagonal = all(row.at(at) == "" for at, row in placed.items())
        if max(width, max(placed) + 1) != size or not blank_diagonal:
            raise source.refusal(
                f"a matrix without labels needs a row and a column for each of the {size} MSPs, "
                f"and this has {len(rows)} rows and {width - left} columns"
            )
        left = 0
    if labels.from_registry:
        source.warn(f"has no labels, so it was read in the registry's order: {some(ids)}")
    for at, provider in enumerate(ids):
        row = placed.get(at, Row(at + 1, []))
        for column, client in enumerate(ids, left):
            yield Entry(provider, client, row.at(column), (row.number, column))


def _side(top: Row, body: list[Row], labels: Labels) -> int:
    """The column that holds the rows' labels, if any does: mostly the first, but not always."""
    cells = ((at, row.cells[at]) for row in body[:_SAMPLED_ROWS] for at in row.filled)
    named = Counter(at for at, cell in cells if not is_number(cell) and cell in labels)
    return named.most_common(1)[0][0] if named else min(row.filled[0] for row in (top, *body))


def _edges(
    source: Source, top: Row, body: list[Row], side: int, labels: Labels
) -> tuple[bool, bool]:
    """Whether there are labels along the top, and down the side."""

    def are_labels(cells: list[Cell]) -> bool:
        return 2 * sum(cell in labels or not is_value(cell) for cell in cells) > len(cells)

    corner, down = top.at(side), [row.at(side) for row in body]
    across = [top.cells[at] for at in top.filled if at != side]
    if not all(map(is_value, across + down)):
        return are_labels(across), are_labels(down)
    # Where ids are numbers, labels must be distinct, on both edges, and round an empty corner.
    distinct = len(set(across)) == len(across) and len(set(down)) == len(down)
    both = are_labels(across) and are_labels(down) and distinct and not is_number(corner)
    diagonal = (row.at(at) for at, row in enumerate((top, *body), side))
    if both and len(body) + 1 == len(labels) and all(map(is_blank, diagonal)):
        if len(labels) > 2:
            raise source.refusal("its edges could be ids or values: write from/to in the corner")
        both = False
    return both, both


def read(source: Source, sheet: Sheet, labels: Labels) -> Pairs:
    rows = without_notes(source, below_titles(source, sheet, labels), labels)
    if not rows:
        raise source.refusal("found no matrix and no from,to,value list")
    top, body = rows[0], [row for row in rows[1:] if row.cells != rows[0].cells]
    side, width = _side(top, body, labels), max(len(row.cells) for row in rows)
    heading = headers.heading(top.at(side), headers.LINK)
    if body and headers.is_units_row(body[0]) and not any(c in labels for c in body[0].cells):
        units = {cell for cell in body.pop(0).cells if not is_blank(cell)}
        if len(units) > 1:
            raise source.refusal("the columns are in different units: use one")
        heading = heading.with_unit(units.pop())
    has_top, has_side = _edges(source, top, body, side, labels)
    if not (has_top or has_side):
        return Pairs(list(_unlabelled(source, rows, labels)), sheet.delimiter)

    if not has_top:
        body, columns = rows, {at: row.at(side) for at, row in enumerate(rows, side + 1)}
    elif has_side and top.at(side) in labels and width > len(top.cells):
        # R leaves out the corner cell, which puts the labels one column to the left.
        columns = {at + 1: top.cells[at] for at in top.filled}
    else:
        columns = {at: top.cells[at] for at in top.filled if at != side or not has_side}
    if not (has_top and has_side):
        if len(body) != len(columns) or width - side - has_side > len(columns):
            raise source.refusal("a matrix with labels on one edge only must be square")
        source.warn("has labels on one edge only; the other was taken to be in the same order")
    names = [row.at(side) for row in body] if has_side else list(columns.values())
    entries: list[Entry] = []
    for name, row in zip(names, body, strict=True):
        if name == "":
            source.bad_cell(row.number, side, None, "needs the id of the row's MSP")
        for at in row.filled:
            if at != side and at not in columns:
                source.bad_cell(row.number, at, None, "its column has no label")
        entries += (
            Entry(str(name), str(to), row.at(at), (row.number, at)) for at, to in columns.items()
        )
    ends = [headers.LINK.get(word) for word in re.findall("[a-z]+", str(top.at(side)).lower())]
    if has_top and has_side and [e for e in ends if e in ("source", "target")] == _REVERSED:
        source.warn(f"its corner says {quoted(top.at(side))}, so its columns serve its rows")
        entries = [
            entry._replace(provider=entry.client, client=entry.provider) for entry in entries
        ]
    return Pairs(entries, sheet.delimiter, None if top.at(side) in labels else heading)
