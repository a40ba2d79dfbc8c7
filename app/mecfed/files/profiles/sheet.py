"""Profiles from a sheet with a row for each MSP or site. What it leaves out stays as stored."""

from collections import defaultdict
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from mecfed.errors import Location
from mecfed.files.named_columns import advice
from mecfed.files.numbers import Numbers
from mecfed.files.profiles import cells, columns
from mecfed.files.scope import Draft, Fields, Scope, fields_of, valid_id
from mecfed.files.source import Row, Sheet, Source, counted, quoted
from mecfed.model.fields import id_key
from mecfed.model.profile import FLAT_REQUIRED, SITE_ONLY

_OF_THE_MSP = "msp_name", "listed", "partners", "allow", "deny"
_COLUMNS_OF = {"partners": ("partners", "allow", "deny"), "location": ("lat", "lon", "location")}
_FIELD_OF = {"site": "id", "lat": "location", "lon": "location"}
_AS_SITES = "; if the rows are its sites, call that column site, or set the option sites"


class _Line(NamedTuple):
    row: Row
    msp: str
    site: str  # empty for a row about the whole MSP
    values: Fields  # by column; None where the cell is unset
    spoiled: set[str]

    @property
    def address(self) -> str:
        parts = (self.msp, self.site) if self.site else (self.msp,)
        return "/".join(valid_id(part) or f"row {self.row.number}" for part in parts)

    @property
    def names(self) -> str:
        return f"MSP {self.msp[:64]!r}" + (f", site {self.site[:64]!r}" if self.site else "")


def _write(holder: Fields, line: _Line, names: list[str], where: dict[str, int]) -> None:
    """Set the fields of a profile or a site. An unset one falls back to its default."""
    values = {name: line.values[name] for name in names if name in line.values}
    if "lat" in values and "lon" in values:
        angles = {axis: values[axis] for axis in ("lat", "lon") if values[axis] is not None}
        values["location"] = angles or None
    for name, value in values.items():
        # Where a blank means "as the MSP", a dash or "none" says that a site has none.
        says_none = name in ("max_latency_ms", "flavour") and line.row.at(where[name]) != ""
        if value is None and not says_none:
            holder.pop(name, None)
        elif name not in ("lat", "lon"):
            holder[name] = value


def _compared(value: object) -> object:
    """A value in the form that ignores the order and the case of the ids in it."""
    if isinstance(value, dict):
        return {name: _compared(each) for name, each in value.items()}
    return {id_key(str(each)) for each in value} if isinstance(value, list) else value


class _Reader:
    def __init__(self, source: Source, scope: Scope, sheet: Sheet) -> None:
        self.source, self.scope = source, scope
        self.columns = columns.read(source, scope, sheet)
        self.where, rows = self.columns.where, self.columns.rows
        self.plain = [name for name in self.where if name not in (*cells.IDS, *_OF_THE_MSP)]
        kinds = {at: cells.KINDS[name] for name, at in self.where.items() if name in cells.KINDS}
        figures = {(row.at(at), kind) for row in rows for at, kind in kinds.items()}
        self.numbers = Numbers(source, sheet.delimiter, figures)
        # An unquoted 1,200 shifts a row to the right, even where what it pushes out is empty.
        self.uneven = sheet.delimiter == "," and len({row.width for row in rows}) > 1
        self.lacking: set[str] = set()
        # A long sheet repeats its figures, so each is read once for its column.
        self.figures: dict[tuple[int, str], Decimal] = {}

    def _value(self, row: Row, at: int) -> object:
        cell = row.at(at)
        if isinstance(cell, str) and (known := self.figures.get((at, cell))) is not None:
            return known
        value = cells.value(cell, self.columns.headings[at], self.numbers)
        if isinstance(cell, str) and isinstance(value, Decimal):
            self.figures[at, cell] = value
        return value

    def blame(self, line: _Line, loc: Location, cause: str) -> None:
        name = str(loc[0])
        places = [n for n in (*loc[1:2], *_COLUMNS_OF.get(name, (name,))) if n in self.where]
        if name == "id" and "id" not in self.where and "site" in self.where:
            places = ["site"]
        if not places:
            return self._blame_no_column(line, name, cause)
        at = self.where[str(places[0])]
        cell = line.row.at(at)
        if (name in (*FLAT_REQUIRED, "id") or len(loc) > 1) and cells.is_unset(cell, name):
            cause = "needs a value" + (f", not {quoted(cell)}" if cell else "")
        if name in cells.IDS and self.columns.headings[at].stem not in ("id", "msp", "site"):
            cause += f"; {advice('msp', 'site')}"
        if line.site and "MSP " not in cause:
            cause += f" ({line.names})"
        self.source.bad_cell(line.row.number, at, self.columns.header.cells[at], cause)

    def _blame_no_column(self, line: _Line, name: str, cause: str) -> None:
        if name not in FLAT_REQUIRED or "required" not in cause:
            self.source.fault((), f"row {line.row.number}: {name}: {cause}")
        elif name not in self.lacking:
            self.lacking.add(name)
            kind, names = ("site", f" ({line.names})") if line.site else ("MSP", "")
            new = f"{kind} in row {line.row.number}{names}"
            needs = f"needs a column for {name}, or a value in the option defaults"
            self.source.fault((), f"the new {new} {needs}; {advice(name)}")

    def line(self, row: Row) -> _Line:
        header = self.columns.header
        if len(row.cells) > len(header.cells) or (self.uneven and row.width > header.width):
            cause = "has no heading; a separator inside a value needs quotes round the value"
            at = max(len(row.cells) - 1, len(header.cells))
            self.source.bad_cell(row.number, at, None, cause)
        msp, site = (str(row.at(self.where[n])) if n in self.where else "" for n in cells.IDS)
        whose = self.source.options.msp or self.scope.owner
        if "id" not in self.where and (site.count("/") == 1 or not whose):
            msp, _, site = (part.strip() for part in site.partition("/"))
        elif "id" not in self.where:
            msp = str(whose)
        elif id_key(site).startswith(id_key(f"{msp}/")):
            site = site.partition("/")[2]
        if msp:
            self.scope.must_own(msp, f"row {row.number}", "" if "site" in self.where else _AS_SITES)
        line = _Line(row, msp, site, {}, set())
        for name, at in self.where.items():
            try:
                line.values[name] = self._value(row, at)
            except ValueError as error:
                named = f" ({line.names})" if site else ""
                self.source.bad_cell(row.number, at, header.cells[at], f"{error}{named}")
                line.spoiled.add(name)
        if msp and whose and id_key(msp) != id_key(whose):
            slash = "holds a slash, so it is an address, whose MSP " * ("id" not in self.where)
            self.blame(line, ("id",), f"{slash}is not {whose!r}, which the option msp names")
        return line

    def _agreed(self, lines: list[_Line], name: str) -> object:
        """What an MSP's rows say of it: each gives the same value, or none."""
        given = [line for line in lines if line.values.get(name) is not None]
        for line in given:
            if _compared(line.values[name]) != _compared(given[0].values[name]):
                cause = f"differs from row {given[0].row.number}, but holds for the whole MSP"
                at = self.where[name]
                self.source.bad_cell(line.row.number, at, self.columns.header.cells[at], cause)
                break
        return given[0].values[name] if given else None

    def _write_msp(self, fields: Fields, lines: list[_Line]) -> None:
        agreed = {name: self._agreed(lines, name) for name in _OF_THE_MSP if name in self.where}
        if "msp_name" in agreed:
            fields["name"] = agreed["msp_name"]
        if "listed" in agreed:
            fields["listed"] = bool(agreed["listed"])
        stored = fields.get("partners")
        choices = [agreed[name] for name in _COLUMNS_OF["partners"] if agreed.get(name) is not None]
        if len(choices) > 1:
            self.blame(lines[0], ("partners",), "give allow or deny, not both")
        # A blank under `deny` does not lift a stored `allow`.
        stored_as = stored and ("deny" if stored.allow is None else "allow")
        if choices or "partners" in agreed or stored_as in agreed:
            fields["partners"] = choices[0] if choices else None

    def _without_repeats(self, lines: list[_Line]) -> list[_Line]:
        first: dict[str, _Line] = {}
        for line in lines:
            earlier = first.setdefault(id_key(valid_id(line.site) or line.site), line).row.number
            if earlier != line.row.number and line.site:
                self.blame(line, ("site",), f"duplicate site: it is also in row {earlier}")
            elif earlier != line.row.number:
                self.blame(line, ("id",), f"duplicate id: {line.msp!r} is also in row {earlier}")
        return list(first.values())

    def draft(self, lines: list[_Line]) -> Draft:
        stored = self.scope.stored.get(id_key(valid_id(lines[0].msp) or ""))
        fields, lines = fields_of(stored), self._without_repeats(lines)
        named_here = "id" in self.where or stored is None
        fields["id"] = lines[0].msp if named_here else fields["id"]
        if stored and not stored.sites and any(line.site for line in lines):
            fields = {name: value for name, value in fields.items() if name not in SITE_ONLY}
            self.source.warn(
                f"{stored.id!r} had no sites, so these replace its own capacity, demand, links "
                "and location"
            )
        sites: list[Fields] = fields.get("sites") or []
        positions = {id_key(site["id"]): at for at, site in enumerate(sites)}
        by_place: dict[Location, _Line] = {}
        for line in lines:
            holder, place = fields, tuple[str | int, ...]()
            if line.site:
                at = positions.setdefault(id_key(valid_id(line.site) or line.site), len(sites))
                sites += [{}] * (at == len(sites))
                holder, place = sites[at], ("sites", at)
                holder["id"] = line.site
            _write(holder, line, self.plain, self.where)
            by_place[place] = line
        fields["sites"] = sites or None
        self._write_msp(fields, lines)
        spoiled = {
            (*place, _FIELD_OF.get(name, name))
            for place, line in by_place.items()
            for name in line.spoiled
        }
        return Draft(fields, partial(self._blame_at, by_place), spoiled)

    def _blame_at(self, lines: dict[Location, _Line], loc: Location, cause: str) -> None:
        line = lines.get(loc[:2]) or lines.get(()) or next(iter(lines.values()))
        if loc[0] == "sites" and loc[:2] not in lines:
            self.source.fault((), f"{loc[-1]}: {cause}")
        elif loc[0] == "sites":
            self.blame(line, ("site",) if loc[2:] == ("id",) else loc[2:], cause)
        else:
            self.blame(line, loc, cause)

    def report(self, msps: int) -> None:
        header, count = self.columns.header, len(self.columns.rows)
        are_sites = "site" in self.where
        layout = "a list of sites" if are_sites else "a list of MSPs"
        held = f"{counted(count, 'site')} of " * are_sites + counted(msps, "MSP")
        taken = ", ".join(
            name if header.at(at) == name else f"{quoted(header.at(at))} as {name}"
            for name, at in (
                ("msp" if are_sites and n == "id" else n, at) for n, at in self.where.items()
            )
        )
        text = f"{layout}: {held}, from the columns {taken}"
        self.source.report(text, count, layout=layout, column=taken)


def read(source: Source, scope: Scope, sheet: Sheet) -> tuple[list[Draft], list[str]]:
    """The profiles, and the addresses of the rows in their order."""
    reader = _Reader(source, scope, sheet)
    if "site" in reader.where:
        at = reader.where["site"]
        scope.limits.check_sites(sum(row.at(at) != "" for row in reader.columns.rows), 1, ("msps",))
    else:
        scope.limits.check_size(len(reader.columns.rows), 0, ("msps",))
    lines = [reader.line(row) for row in reader.columns.rows]
    by_msp = defaultdict(list)
    for line in lines:
        by_msp[id_key(valid_id(line.msp) or f"/{line.row.number}")].append(line)
    drafts = [reader.draft(each) for each in by_msp.values()]
    reader.report(len(drafts))
    with_sites = {draft.key for draft in drafts if draft.fields["sites"]}
    # A bad id still counts, or an unlabelled matrix would seem to have the wrong size.
    return drafts, [
        line.address for line in lines if line.site or id_key(line.msp) not in with_sites
    ]
