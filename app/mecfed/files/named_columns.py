"""The option `columns`, by which a user says which column is which."""

import re
from collections.abc import Callable

from mecfed.files.options import pairs_in
from mecfed.files.source import Cell, Row, Source, letters, quoted, some

HEADER_WITHIN = 50
ONLY = "only=HEADING:VALUE keeps some rows"


class Named(str):
    """A heading that stands for a field, whatever its own words. Its unit still counts."""

    field = "ignore"


def meant(heading: object) -> object:
    return heading.field if isinstance(heading, Named) else heading


def is_ignored(heading: object) -> bool:
    return isinstance(heading, Named) and heading.field.lower() == "ignore"


def advice(*fields: str) -> str:
    example = ",".join(f"{field}=HEADING" for field in fields)
    return f"the option columns says which is which, as in {example}"


def _key(cell: Cell) -> str:
    return " ".join(str(cell).casefold().split())


def lettered(width: int) -> Row:
    """The header of a table that has none."""
    return Row(0, [f"column {letters(at)}" for at in range(width)], width)


def header_in(source: Source, rows: list[Row]) -> Row | None:
    """The first row with a heading that the option names. A letter shows no row."""
    headings = (heading for _, heading in pairs_in(source.options.columns))
    wanted = {_key(heading) for heading in headings if not re.fullmatch("[A-Z]{1,2}", heading)}
    top = (row for row in rows[:HEADER_WITHIN] if len(row.filled) > 1)
    return next((row for row in top if wanted & {*map(_key, row.cells)}), None)


def kept(source: Source, header: Row, rows: list[Row]) -> list[Row]:
    """Without repeats of the header, and what `only=HEADING:VALUE` leaves out."""
    rows = [row for row in rows if row.cells != header.cells]
    wanted = {name.lower(): text for name, text in pairs_in(source.options.columns)}.get("only")
    if not wanted or "forecast" in source.others:
        return rows
    source.named.add(("only", key := _key(wanted)))
    places = [at for at in header.filled if key.startswith(_key(header.at(at)))]
    rows = [r for r in rows if any(_key(f"{header.at(at)}:{r.at(at)}") == key for at in places)]
    if not rows:
        raise source.refusal(f"in the option columns, no row has {quoted(wanted)} as HEADING:VALUE")
    return rows


def apply(source: Source, header: Row, field_of: Callable[[Cell], str | None]) -> Row:
    """The header with the named columns marked, and with their rivals ignored."""
    # Profiles are read before a forecast, which gets the letters and whatever they leave.
    cells, is_last = list(header.cells), "forecast" not in source.others
    by_letter = {letters(at): at for at in range(len(cells) if is_last else 0)}
    by_heading = {_key(cells[at]): at for at in reversed(header.filled)}
    for name, heading in pairs_in(source.options.columns):
        at = by_heading.get(_key(heading), by_letter.get(heading))
        is_known = field_of(name) or name.lower() == "ignore"
        if at is not None and is_known and not isinstance(cells[at], Named):
            cells[at] = named = Named(cells[at] or heading)
            named.field = name
            source.named.add((name, heading))
        elif is_last and name.lower() != "only" and (name, heading) not in source.named:
            cause = f"{quoted(heading)} is no further column of {some(header.cells, quoted, 20)}"
            cause = cause if is_known else f"{quoted(name)} is nothing that this file can hold"
            raise source.refusal(f"in the option columns, {cause}")
    # A coordinate's rivals may hold its minutes or its side.
    taken = {field_of(c.field) for c in cells if isinstance(c, Named)} - {None, "lat", "lon"}
    for at in header.filled if taken else ():
        if not isinstance(cells[at], Named) and field_of(cells[at]) in taken:
            cells[at] = Named(cells[at])
    return header._replace(cells=cells)
