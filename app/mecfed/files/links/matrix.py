"""A matrix whose rows serve its columns, with labels on two edges, one, or none."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import takewhile

from mecfed.files import headers
from mecfed.files.labels import Labels
from mecfed.files.links import direction, measures
from mecfed.files.links.pairs import EXPECTED, Entry, Pairs, is_note, without_notes
from mecfed.files.numbers import is_blank, is_count, is_number, is_value
from mecfed.files.source import Cell, Row, Sheet, Source, letters, quoted, row_of, some

_MARGIN = 6
_FORWARD = "rows serve columns"


def _unlabelled(source: Source, rows: list[Row], labels: Labels) -> Iterator[Entry]:
    ids, width = labels.in_order, max(len(row.cells) for row in rows)
    size, left = len(ids), min(row.filled[0] for row in rows)
    if len(rows) == size == width - left:
        placed = dict(enumerate(rows))
    else:
        # A blank diagonal can leave whole rows and columns empty; then position is all there is.
        placed = dict(enumerate(rows)) if len(rows) == size else {r.number - 1: r for r in rows}
        blank_diagonal = all(row.at(at) == "" for at, row in placed.items())
        has_text = not all(is_value(cell) for cell in rows[0].cells)
        if max(width, max(placed) + 1) != size or not blank_diagonal or has_text:
            raise source.other_table(
                f"a matrix without labels needs a row and a column for each of the {size} "
                f"{'sites' if labels.with_sites else 'MSPs'}, "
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
    named: Counter[int] = Counter()
    for row, filled in ((row, row.filled) for row in body):
        for at in sorted({*filled[:_MARGIN], *filled[-_MARGIN:]}):
            if not is_number(cell := row.cells[at]) and cell in labels:
                named[at] += 1 + labels.is_id(cell)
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


def _named_in(row: Row, labels: Labels) -> int:
    """How many sites a row of labels names; none if it holds a number."""
    has_number = any(map(is_number, reversed(row.cells)))
    return 0 if has_number else sum(cell in labels for cell in row.cells)


def stacked(sheet: Sheet, labels: Labels) -> list[Sheet]:
    """The matrices that stand one under another, each from its title or its row of labels."""
    starts, has_values = [0], False
    for at, row in enumerate(sheet.rows):
        if has_values and _named_in(row, labels) > 1:
            above = sheet.rows[at - 1]
            titled = len(above.filled) == 1 and is_note(above, labels)
            starts.append(at - titled)
            has_values = False
        has_values = has_values or any(map(is_number, row.cells))
    blocks = [sheet.rows[a:b] for a, b in zip(starts, [*starts[1:], None], strict=True)]
    return [Sheet(rows, sheet.delimiter, sheet.titles) for rows in blocks]


def _one_row_of_labels(source: Source, rows: list[Row], labels: Labels) -> list[Row]:
    """Of several rows over the values, as of continents, towns and ids, the one with most ids."""
    count = next((at for at, row in enumerate(rows) if any(map(is_number, row.cells))), 0)
    named = [_named_in(row, labels) for row in rows[:count]]
    if max(named, default=0) < 2:
        return rows
    top = max(range(count), key=lambda at: (named[at], sum(map(labels.is_id, rows[at].cells))))
    source.titles += (str(row.cells[-1]) for row in rows[:top] if len(row.filled) < 3)
    # A row that names one site is that site's, though it has no values.
    under = [rows[at] for at in range(top + 1, count) if named[at] < 2]
    return [rows[top], *under, *rows[count:]]


def _without_index(rows: list[Row], labels: Labels) -> list[Row]:
    """Without a data frame's own numbering of its rows and columns."""
    top, corner = rows[0], rows[0].at(0)
    unlabelled = not any(c in labels for row in rows[:2] for c in row.cells if not is_number(c))
    is_whole = unlabelled and len(rows) == len(labels)
    if len(rows) < 3 or is_number(corner) or corner in labels or is_whole:
        return rows
    numbers = [row.at(0) for row in rows[1:]]
    may_be_ids = any(map(labels.is_id, numbers)) and (unlabelled or is_value(rows[1].at(1)))
    if is_count(numbers) and not may_be_ids:
        rows = [row_of(row.number, ["", *(row.cells[1:] or ["-"])]) for row in rows]
    if is_count(top.cells[1:]) and not any(map(labels.is_id, top.cells)):
        rows = rows[1:]
    return [row for row in rows if row.cells]


def _remarks(top: Row, body: list[Row], side: int, labels: Labels) -> set[int]:
    """Columns beside the labels that hold no values: an index, a display name, a row's total."""
    found = set()
    for at in range(max(len(row.cells) for row in (top, *body))):
        if at == side or labels.key(top.at(at)):
            continue
        cells = [row.at(at) for row in body if row.at(at) != ""]
        is_text = 2 * sum(map(is_value, cells)) < len(cells)
        is_index = at < side and (top.at(at) == "" or (len(cells) > 1 and is_count(cells)))
        is_remark = is_text and (top.at(at) != "" or all(cell in labels for cell in cells))
        if is_index or is_remark or headers.is_summary(top.at(at)):
            found.add(at)
    return found


def _refuse_repeats(
    source: Source, lines: list[tuple[Cell, str, list[Cell]]], kind: str, labels: Labels
) -> None:
    """Refuse one label over two different columns or rows, each given with its place and cells."""
    keys = labels.match(source.apart(), (str(label) for label, *_ in lines))
    by_key = defaultdict(list)
    for label, place, cells in lines:
        by_key[keys[str(label)] or labels.elsewhere(str(label))].append((label, place, cells))
    by_key.pop(None, None)
    # Where every row comes several times, each is a round of measurements.
    if kind == "rows" and len(by_key) > 1 and min(map(len, by_key.values())) > 1:
        return
    for (label, place, cells), *others in by_key.values():
        if other := next((at for _, at, its in others if its != cells), None):
            raise source.refusal(
                f"{quoted(label)} heads two {kind}, {place} and {other}: give each its own id"
            )


def _turned_if_said(source: Source, pairs: Pairs, corner: Cell = "") -> Pairs:
    if not direction.is_reversed(source, direction.rows_are_clients(corner)):
        return pairs
    if not source.options.direction:
        source.warn(
            f"its corner says {quoted(corner)}, so its columns serve its rows; if that is wrong, "
            "set the option direction to forward"
        )
    return pairs.turned("columns serve rows")


def read(source: Source, sheet: Sheet, labels: Labels) -> Pairs:
    titles = [*takewhile(lambda row: is_note(row, labels), sheet.rows)]
    source.titles += (str(cell) for row in titles for cell in row.cells)
    rows = without_notes(source, sheet.rows[len(titles) :], labels)
    if not rows:
        raise source.other_table(f"found only text, and no table; expected {EXPECTED}")
    rows = _without_index(_one_row_of_labels(source, rows, labels), labels)
    top, body = rows[0], [row for row in rows[1:] if row.cells != rows[0].cells]
    side, width = _side(top, body, labels), max(len(row.cells) for row in rows)
    corner = "" if labels.is_id(top.at(side)) else top.at(side)
    heading = headers.heading(corner, headers.LINK)
    if body and headers.is_units_row(body[0]) and not any(c in labels for c in body[0].cells):
        units = {cell for cell in body.pop(0).cells if not is_blank(cell)}
        if len(units) > 1:
            raise source.refusal("the columns are in different units: use one")
        heading = heading.with_unit(next(iter(units), ""))
    has_top, has_side = _edges(source, top, body, side, labels)
    if not (has_top or has_side):
        found, layout = list(_unlabelled(source, rows, labels)), "a matrix without labels"
        return _turned_if_said(source, Pairs(found, layout, _FORWARD, sheet.delimiter))
    if not body and has_top:
        raise source.other_table(
            "was taken for a matrix with labels along the top, but has no rows of values; "
            f"expected {EXPECTED}"
        )
    measures.check_subject(source, corner)

    remarks: set[int] = set()
    if not has_top:
        body, columns = rows, {at: row.at(side) for at, row in enumerate(rows, side + 1)}
    elif has_side and top.at(side) in labels and width > len(top.cells):
        # R leaves out the corner cell, which puts the labels one column to the left.
        columns = {at + 1: top.cells[at] for at in top.filled}
    else:
        remarks = _remarks(top, body, side, labels) if has_side else set()
        columns = {at: top.cells[at] for at in top.filled if at != side or not has_side}
        source.warn_of_ignored([columns.pop(at) for at in sorted(remarks & columns.keys())])
    layout = "a matrix"
    if not (has_top and has_side):
        too_few = has_side and max(row.width for row in rows) - side < len(columns)
        if len(body) != len(columns) or width - side - has_side > len(columns) or too_few:
            raise source.other_table(
                f"a matrix with labels on one edge only must be square; expected {EXPECTED}"
            )
        source.warn("has labels on one edge only; the other was taken to be in the same order")
        layout, corner = "a matrix with labels on one edge", ""
    names = [row.at(side) for row in body] if has_side else list(columns.values())
    across = [(to, letters(at), [row.at(at) for row in body]) for at, to in columns.items()]
    _refuse_repeats(source, across, "columns", labels)
    down = [
        (name, str(row.number), [row.at(at) for at in columns])
        for name, row in zip(names, body, strict=True)
    ]
    _refuse_repeats(source, down, "rows", labels)
    entries: list[Entry] = []
    for name, row in zip(names, body, strict=True):
        if name == "":
            source.bad_cell(row.number, side, None, "needs the id of the row's MSP")
        for at in row.filled:
            if at != side and at not in columns and at not in remarks:
                source.bad_cell(row.number, at, None, "its column has no label")
        entries += (
            Entry(str(name), str(to), row.at(at), (row.number, at)) for at, to in columns.items()
        )
    source.titles += [str(corner)] if corner else []
    if has_top and has_side:
        beside = {row.number - top.number: row for row in sheet.rows if is_note(row, labels)}
        corner = direction.naming_the_rows(corner, side, beside.get(-1), beside.get(1))
        corner = direction.said_by_labels(names, list(columns.values())) or corner
    heading = heading.with_unit(measures.unit_after_each(list(columns.values())))
    pairs = Pairs(entries, layout, _FORWARD, sheet.delimiter, heading)
    return _turned_if_said(source, pairs, corner)
