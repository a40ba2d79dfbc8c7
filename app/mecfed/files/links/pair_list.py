"""A list with a row for each pair: two columns of ids, wherever they stand, and a value."""

from itertools import pairwise

from mecfed.files import headers, id_columns
from mecfed.files.headers import Heading
from mecfed.files.id_columns import IdColumn
from mecfed.files.labels import Labels
from mecfed.files.links import measures
from mecfed.files.links.direction import is_reversed, role_of
from mecfed.files.links.pairs import Entry, Pairs, is_note, without_notes
from mecfed.files.numbers import MILLISECONDS, is_count, is_number, is_value
from mecfed.files.source import Cell, Row, Sheet, Source, letters

_HEADER_WITHIN = 20
_NO_HEADER = Row(0, [])
_BOTH_WAYS = ("<-", "<=", "↔", "⇄", "⟷")


def _named_ends(row: Row) -> list[IdColumn]:
    """The columns called from and to, or the like."""
    fields = [headers.heading(cell, headers.LINK).field for cell in row.cells]
    if len(row.filled) < 3 or not {"source", "target"} <= set(fields):
        return []
    return sorted(IdColumn(fields.index(role)) for role in ("source", "target"))


def _split(rows: list[Row], labels: Labels) -> tuple[list[Row], Row, list[Row]]:
    """What stands over the header, the header, and what stands under it."""

    def is_data(row: Row) -> bool:
        if len(row.filled) < 3:
            return len(row.filled) == 2 and (any(map(labels.is_id, row.cells)) or is_pair(row))
        return any(labels.key(cell) or is_number(cell) for cell in row.cells)

    def is_pair(row: Row) -> bool:
        return any(map(labels.key, id_columns.ARROW.split(str(row.cells[row.filled[0]]))[1:]))

    at = next((at for at, row in enumerate(rows[:_HEADER_WITHIN]) if _named_ends(row)), None)
    if at is None:
        first = next((at for at, row in enumerate(rows) if is_data(row)), len(rows))
        above = [at for at in range(first) if len(rows[at].filled) > 1]
        above = [at for at in above if not headers.is_units_row(rows[at])]
        at = max(above, key=lambda at: len(rows[at].filled), default=None)
        narrowest = min(len(row.cells) for row in rows[first:][:3] or rows)
        if at is None or len(rows[at].cells) < narrowest:
            return rows[:first], _NO_HEADER, rows[first:]
    return rows[:at], rows[at], [row for row in rows[at + 1 :] if row.cells != rows[at].cells]


def _bare_ends(source: Source, rows: list[Row], labels: Labels) -> list[IdColumn]:
    """Where ids are numbers and there is no header, only two columns full of them show a list."""
    if max(len(row.cells) for row in rows) != 3 or not is_value(rows[0].at(2)):
        return []
    if not any(row.at(1) in labels and not is_number(row.at(1)) for row in rows):
        if not all(labels.is_id(row.at(0)) and labels.is_id(row.at(1)) for row in rows):
            return []
        if len(rows) == len(labels) == 3:
            raise source.refusal(
                "could be a list or a matrix: add the header from,to,value, or labels"
            )
    return [IdColumn(0), IdColumn(1)]


def _further_ends(header: Row, rows: list[Row], labels: Labels) -> list[IdColumn]:
    """Under a header, columns of ids that are numbers, or that only their owners know."""
    found = []
    for at in header.filled:
        cells = [row.at(at) for row in id_columns.sample(rows)]
        if measures.is_measure(header.at(at)) or header.at(at) in labels:
            continue
        # A published list may have hundreds of ids, and the market only a few of them.
        has_ids = any(labels.is_id(row.at(at)) for row in rows)
        numbered = has_ids and all(labels.is_id(c) or str(c).isdecimal() for c in cells if c != "")
        if numbered or (labels.owner and 2 * sum(map(is_value, cells)) < len(cells)):
            found.append((not role_of(header.at(at)), is_count(cells), not numbered, at))
    return [IdColumn(at) for *_, at in sorted(found)]


def _ends(source: Source, header: Row, rows: list[Row], labels: Labels) -> list[IdColumn]:
    """The two columns of ids from left to right, or none if this is no list."""
    rows = [row for row in rows if len(row.filled) > 1 or not is_note(row, labels)]
    found = id_columns.find(rows, labels)
    if named := _named_ends(header):
        found = found if len(found) > 1 else named
    elif not rows:
        return []
    else:
        taken = {at for column in found for at in column.columns}
        across = [c for at, c in enumerate(rows[0].cells) if at not in taken and not is_number(c)]
        is_pair = len(rows[0].filled) == 2 and rows[0].width > len(rows[0].cells)
        are_labels = all(labels.key(c) and not is_number(c) for c in rows[0].cells if c != "")
        only_labels = len(rows) == 1 and not is_pair and are_labels
        if any(map(labels.is_id, across)) or (only_labels and header is _NO_HEADER):
            return []
        if len(found) < 2 and header is _NO_HEADER:
            found = _bare_ends(source, rows, labels)
        elif len(found) < 2 and not any(cell in labels for cell in header.cells[1:]):
            further = _further_ends(header, rows, labels)
            found += [column for column in further if column.at not in taken]
    roles = [role_of(header.at(column.at)) if column.half is None else None for column in found]
    said = [found[roles.index(role)] for role in ("source", "target") if role in roles]
    two = [*said, *(column for column in found if column not in said)][:2]
    return sorted(two, key=lambda column: (column.at, column.half)) if len(two) == 2 else []


def _name(header: Row, column: IdColumn) -> str:
    half = "" if column.half is None else f"the {('first', 'second')[column.half]} id in "
    return f"{half}column {' with '.join(measures.name_of(header, at) for at in column.columns)}"


def _heading(cell: Cell, unit: Cell) -> Heading:
    found = headers.heading(cell, headers.LINK).with_unit(unit)
    # Beside a latency, "min" is the least and not a minute.
    units = [unit for unit in found.units if unit != "min"]
    words = headers.words_of(cell)
    # pandas heads a percentile 50%.
    if "%" in units and any(word.isdecimal() for word in words[:1]):
        units.remove("%")
    inside = [
        word
        for before, word in pairwise(("", *words))
        if word in MILLISECONDS and (word != "s" or before in ("rtt", "latency", "delay"))
    ]
    return found._replace(units=(*units, *inside))


def _value(row: Row, at: int, unit_at: int | None) -> Cell:
    cell = row.at(at)
    if unit_at is None or not is_number(cell):
        return cell
    return both if is_number(both := f"{cell} {row.at(unit_at)}".strip()) else cell


def is_list(source: Source, sheet: Sheet, labels: Labels) -> bool:
    _, header, rows = _split(sheet.rows, labels)
    return bool(_ends(source, header, rows, labels))


def read(source: Source, sheet: Sheet, labels: Labels) -> Pairs | None:
    """None if the sheet is not a list."""
    titles, header, rows = _split(sheet.rows, labels)
    units = rows.pop(0) if header.cells and rows and headers.is_units_row(rows[0]) else _NO_HEADER
    if any(map(labels.is_id, units.cells)):
        rows, units = [units, *rows], _NO_HEADER
    ends = _ends(source, header, rows, labels)
    if not ends:
        return None
    source.titles += (str(cell) for row in titles for cell in row.cells)
    rows = without_notes(source, rows, labels)
    if not rows:
        raise source.other_table("was taken for a list of pairs, but has no rows under its header")
    # The first row shows how many columns there are, where there is no header to do so.
    width = len(header.cells) or max(
        min(rows[0].width, 3), len(rows[0].cells), 3 * any(len(row.cells) > 2 for row in rows)
    )
    used = {at for column in ends for at in column.columns}
    others = [at for at in range(width) if at not in used]
    values = measures.choose(source, header, rows, others)
    others = [at for at in others if at not in values]
    rows = measures.rows_of_measure(source, rows, others)
    unit_at = next((at for at in others if str(header.at(at)).lower() in ("unit", "units")), None)
    source.warn_of_ignored(header.at(at) for at in others if at != unit_at)

    first, second = (role_of(header.at(end.at)) if end.half is None else None for end in ends)
    if is_reversed(source, first != second and (first == "target" or second == "source")):
        ends.reverse()
    entries: list[Entry] = []
    source.check_width(rows, width)
    for row in rows:
        names = [end.of(row) for end in ends]
        for end, name in zip(ends, names, strict=True):
            if not name:
                source.bad_cell(row.number, end.at, None, "needs an id")
        both = ends[0].half is not None and any(a in str(row.at(ends[0].at)) for a in _BOTH_WAYS)
        for provider, client in (names, names[::-1]) if both else (names,):
            entries += (
                Entry(provider, client, _value(row, at, unit_at), (row.number, at)) for at in values
            )
    return Pairs(
        entries,
        "a list of pairs",
        f"{_name(header, ends[0])} serves {_name(header, ends[1])}",
        sheet.delimiter,
        _heading(header.at(values[0]), units.at(values[0])),
        ", ".join(str(header.at(at)) or letters(at) for at in values),
    )
