"""What each column of a sheet of profiles or sites is read as."""

import re
from contextlib import suppress
from typing import NamedTuple

from mecfed.files import headers
from mecfed.files.headers import Heading
from mecfed.files.named_columns import Named, advice, is_ignored
from mecfed.files.profiles import cells, coordinates, header, identity
from mecfed.files.scope import Scope
from mecfed.files.source import Row, Sheet, Source, quoted
from mecfed.model.fields import id_key

_CALLED_SITE = "site", "siteid", "sitecode", "sitename"


class Columns(NamedTuple):
    header: Row
    rows: list[Row]
    where: dict[str, int]  # by field; `id` is the MSP's
    headings: dict[int, Heading]


def _is_about_something_else(
    column: Heading, at: int, rows: list[Row], known: set[str] | None
) -> bool:
    """Whether no cell has this field's form: `Location` may hold a town, `Listed` an exchange."""
    name = str(column.field)
    filled = [row for row in rows if not cells.is_unset(row.at(at), name)]
    if column.stem in ("partners", "allowed", "denied") and known is not None:
        words = {
            id_key(w.strip()) for row in filled for w in re.split("[;,|:=\n]", str(row.at(at)))
        }
        said = any(re.match(r"(?i)\W*(allow|deny|nobody)\b", str(row.at(at))) for row in filled)
        return bool(filled) and not said and known.isdisjoint(words)
    for row in filled:
        with suppress(ValueError):
            cells.in_its_form(row.at(at), column)
            return False
    return bool(filled)


def _fields(
    scope: Scope, top: Row, found: dict[int, Heading], rows: list[Row], who: identity.Identity
) -> dict[int, str | None]:
    """Each column's field, or None for one that is ignored."""
    fields = {at: heading.field for at, heading in found.items()}
    is_flat = who.site is None
    # A flat sheet may carry any further column, so there the cells have to bear a heading out.
    is_wary = is_flat and scope.owner is None
    known = {*scope.stored, *(id_key(str(row.at(who.msp or 0))) for row in rows)}
    axes = {"lat", "lon"} & set(fields.values())
    for at, name in fields.items():
        if at in (who.msp, who.site):
            fields[at] = "id" if at == who.msp else "site"
        elif name in ("row_id", "msp"):
            fields[at] = "id" if is_flat or name == "msp" else None
        elif name in ("name", "msp_name") and is_flat:
            fields[at] = "name" if found[at].stem in headers.PROFILE else None
        elif name == "site_name" and not is_flat:
            fields[at] = None if "name" in fields.values() else "name"
        elif (name in header.IDENTIFYING.values() and name not in cells.NAMES) or (
            name == "location" and len(axes) == 2
        ):
            fields[at] = None
        elif name in cells.FORMS and (is_wary or name in ("location", "endpoint", "tls")):
            other = _is_about_something_else(found[at], at, rows, known if is_wary else None)
            fields[at] = None if other and not isinstance(top.at(at), Named) else name
    if is_wary and len(axes & set(fields.values())) == 1:
        return {at: None if name in axes else name for at, name in fields.items()}
    return fields


def read(source: Source, scope: Scope, sheet: Sheet) -> Columns:
    top, found = header.find(source, sheet)
    named = [at for at, h in found.items() if h.field in ("row_id", "msp", "site")]
    rows = header.body(source.apart(), sheet, top, named or top.filled[:1])
    if not rows and any(heading.field == "site" for heading in found.values()):
        raise source.refusal("was taken for a list of sites, but has no rows under its header")
    coordinates.join(source, top, rows, found)
    who = identity.settle(source, scope, top, found, rows)
    rows = header.body(source, sheet, top, [at for at in (who.msp, who.site) if at is not None])
    fields = _fields(scope, top, found, rows, who)
    absent = set(headers.PROFILE.values()) - {*fields.values(), *cells.IDS[: who.site is not None]}
    where: dict[str, int] = {}
    ignored = []
    for at, name in fields.items():
        heading, cell = found[at], top.cells[at]
        if name is None or (name in where and name in cells.FORMS and who.site is None):
            # `demand_0` beside a forecast is that forecast's, and no slip of the pen.
            is_known = heading.field or (scope.has_forecast and re.search("[0-9]", heading.stem))
            meant = not (is_known or is_ignored(cell)) and headers.misspelling_of(heading, absent)
            cause = f"unknown column; if it is {meant}, {advice(meant)}" if meant else None
            ignored.append(cell)
        elif name in where:
            cause = f"a second column for {name}; {advice(name)}"
        else:
            cause, where[name] = None if name in cells.FORMS else heading.complaint, at
            found[at] = heading._replace(field=name)
            if not cause and cells.KINDS.get(name) == "money":
                heading.heed(source, is_money=True)
        if cause:
            source.bad_cell(top.number, at, cell, cause)
    source.warn_of_ignored(ignored)
    words = {word for cell in ignored for word in headers.words_of(cell)}
    if words >= {"x", "y"} and where.keys().isdisjoint({"lat", "location"}):
        source.warn(f"X and Y gave no location; if they are degrees, {advice('lon', 'lat')}")
    if "location" in where and any(str(row.at(where["location"]))[:1] == "[" for row in rows):
        source.warn(f"a pair in brackets may have its longitude first; if so, {advice('lon/lat')}")
    if who.unread_site is not None:
        source.warn(
            f"no MSP is repeated, so each row was read as a whole MSP; set the option sites to "
            f"read the column {quoted(top.at(who.unread_site))} as its sites"
        )
    is_guess = who.site is not None and found[who.site].stem not in _CALLED_SITE
    if is_guess and who.msp is not None and "site" in where:
        source.warn(f"read as a list of sites, named in the column {quoted(top.at(where['site']))}")
    if ("lat" in where) != ("lon" in where):
        cause = f"a location needs both columns, lat and lon; {advice('lat', 'lon')}"
        raise source.refusal(f"row {top.number}: {cause}")
    return Columns(top, rows, where, found)
