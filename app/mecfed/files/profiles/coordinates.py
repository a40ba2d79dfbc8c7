"""Coordinates whose minutes, seconds or side stand in a heading or in columns of their own."""

import re

from mecfed.files.headers import BESIDE_AN_AXIS, Heading, axis_words, mostly
from mecfed.files.named_columns import Named, advice, is_ignored
from mecfed.files.source import Row, Source, quoted

_SIDES = {"lat": ("north", "n", "south", "s"), "lon": ("east", "e", "west", "w")}
_MARKS = {"'": {"m", "mn", "min", "mins", "minutes"}, '"': {"s", "sc", "sec", "secs", "seconds"}}


def _side(source: Source, heading: object, rows: list[Row], axis: str, at: int) -> str:
    """S or W, if a heading says so and no minus in the cells repeats it."""
    said, cells = axis_words(str(heading))[1] & {*_SIDES[axis]}, (str(row.at(at)) for row in rows)
    signs = {cell[0] in "-−(" for cell in cells if re.fullmatch("[^A-Z]*[1-9][^A-Z]*", cell[:40])}
    is_far = said and said <= {*_SIDES[axis][2:]}
    if is_far and len(signs) > 1 and not isinstance(heading, Named):
        raise source.refusal(
            f"{quoted(heading)} says {_SIDES[axis][2]}, but only some of its numbers have a minus; "
            f"to read them by their signs, name it in the option columns, as in {axis}=HEADING"
        )
    return _SIDES[axis][3] if is_far and signs == {False} else ""


def _parts(source: Source, header: Row, rows: list[Row], axis: str, at: int) -> dict[str, int]:
    """The columns that complete the degrees in column `at`, by the mark that follows each."""
    sides, parts = _SIDES[axis], dict[str, int]()
    are_whole = all(re.fullmatch(r"[^.,]*([.,]0*)?", str(row.at(at))) for row in rows)
    for other in (o for o in header.filled if o != at and not is_ignored(header.at(o))):
        of, words = axis_words(header.at(other))
        is_said = "".join(sorted(words)) in (sides[1] + sides[3], "dir", "hemisphere")
        if (of == axis or is_said) and mostly(rows, other, lambda c: str(c).lower() in sides):
            parts[""] = other
        elif are_whole and (of == axis or (not of and len(words) == 1 and 0 < other - at < 3)):
            parts = {mark: other for mark, names in _MARKS.items() if words & names} | parts
    if "'" in parts and (axis, {"max"}) in map(axis_words, header.cells):
        name = quoted(header.at(parts["'"]))
        raise source.refusal(f"{name} could be minutes or a minimum; {advice('ignore')}")
    return parts


def _distance(heading: object, rows: list[Row], at: int) -> tuple[bool, bool, int]:
    """`lat` goes before `site_lat`, and `lat_deg` before `lat_m` and a column of sides."""
    holds_sides = mostly(rows, at, lambda cell: str(cell).isalpha())
    return not isinstance(heading, Named), holds_sides, len(axis_words(heading)[1] - BESIDE_AN_AXIS)


def join(source: Source, header: Row, rows: list[Row], found: dict[int, Heading]) -> None:
    """Put each angle whole into one cell. `found` loses the columns that went into it."""
    for axis in _SIDES:
        columns = {at: header.at(at) for at, heading in found.items() if heading.field == axis}
        extra = {at: _distance(heading, rows, at) for at, heading in columns.items()}
        if (at := min(extra, key=extra.__getitem__, default=None)) is None:
            continue
        found |= {o: found[o]._replace(field=None) for o in extra if extra[o] > extra[at]}
        parts = _parts(source, header, rows, axis, at)
        side = _side(source, header.at(at), rows, axis, at)
        for other in {*parts.values()}:
            found.pop(other, None)
        for row in rows if parts or side else ():
            if re.fullmatch(r"[^a-zA-Z]*\d[^a-zA-Z]*", text := str(row.at(at))[:40]):
                rest = "".join(f"{row.at(parts[m]) or 0}{m}" for m in _MARKS if m in parts)
                own = str(row.at(parts[""]))[:1] if "" in parts else ""
                row.cells[at] = (f"{text.rstrip('°')}°{rest}" if rest else text) + (own or side)
