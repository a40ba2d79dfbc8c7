"""Finding a forecast's layout: long, wide, or with a column for each site."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from mecfed.files import headers, id_columns, named_columns, time_columns
from mecfed.files.forecast import amounts
from mecfed.files.headers import Heading, mostly
from mecfed.files.id_columns import IdColumn
from mecfed.files.labels import Labels
from mecfed.files.named_columns import HEADER_WITHIN, Named, advice, is_ignored, meant
from mecfed.files.numbers import is_count, is_number, is_value
from mecfed.files.profiles.header import meaning
from mecfed.files.source import Cell, Row, Sheet, Source, quoted, some
from mecfed.files.time_columns import When, is_about_time
from mecfed.files.times import as_text, is_slot, is_time, number_in
from mecfed.model.per_slot import PER_SLOT

EXPECTED = "the columns site, slot and demand, or a column of sites and one for each slot"

_WIDE = "a wide forecast, with a column for each slot"
# What InfluxDB writes over a header.
_ANNOTATIONS = "#group", "#datatype", "#default"
_DEMAND = Heading("demand", "demand", ())


class Point(NamedTuple):
    site: str
    heading: Heading  # says the field
    when: str
    cell: Cell
    # Rows and columns.
    site_at: tuple[int, int]
    when_at: tuple[int, int]
    at: tuple[int, int]


class Forecast(NamedTuple):
    points: list[Point]
    layout: str
    column: str | None  # where the values stand
    when: When


def _slot_heading(cell: Cell) -> tuple[Heading | None, str] | None:
    """The field, if it says one, and the slot of a wide forecast's column, such as `demand_3`."""
    named = re.fullmatch(r"(\D+?)[ _:@\[(-]*(\d[^\])]*)[\])]?", str(meant(cell)))
    if named and (amount := amounts.named_by(named[1], is_wary=False)) and is_slot(named[2]):
        return amount, named[2]
    return (None, as_text(cell)) if is_slot(cell) and not isinstance(cell, Named) else None


class _Table:
    def __init__(self, source: Source, sheet: Sheet, labels: Labels) -> None:
        self.source, self.labels = source, labels
        # A lone cell is a note, unless it is a site or heads the one series beside an index.
        lone = (r for r in sheet.rows if len(r.filled) == 1 and not amounts.named_by(r.at(1)))
        notes = {row.number for row in lone if not labels.is_id(row.cells[-1])}
        rows = [r for r in sheet.rows if r.number not in notes and r.cells[0] not in _ANNOTATIONS]
        # Titles are narrower than the table under them.
        wide = min((len(row.filled) for row in rows[len(rows) // 2 :][:5]), default=0)
        full = (at for at, row in enumerate(rows) if len(row.filled) >= wide - (row.at(0) == ""))
        header = named_columns.header_in(source, rows)
        header = header or next(filter(self._is_header, rows[:HEADER_WITHIN]), None)
        rows = rows[rows.index(header) if header else next(full, 0) :] or sheet.rows[:1]
        first, width = rows[0], max(len(row.cells) for row in rows)
        is_bare = is_slot(first.at(1)) and all(map(is_value, first.cells[2:]))
        if is_bare and labels.is_id(first.at(0)):
            if width > 3:
                raise source.other_table(f"has no header row; expected {EXPECTED}")
            header = Row(0, ["site", "slot", "demand"])
        elif any(is_time(first.at(at)) and mostly(rows[1:], at, is_time) for at in first.filled):
            header = named_columns.lettered(width)
        else:
            header = rows.pop(0)
        self.header = named_columns.apply(source, header, self._field_of)
        is_data = not rows or any(is_slot(c) or is_number(c) or c in labels for c in rows[0].cells)
        self.units = Row(0, []) if is_data else rows.pop(0)
        summaries = ((row, c) for row in rows for c in row.cells[:3] if headers.is_summary(c))
        totals = {row.number for row, cell in summaries if not labels.is_id(cell)}
        rows = source.without(rows, totals | {n for n in notes if n > header.number})
        self.rows = named_columns.kept(source, header, rows)
        self.used: set[int] = set()
        if not self.rows:
            raise source.other_table(f"has no rows of values beside a slot; expected {EXPECTED}")

    def _is_header(self, row: Row) -> bool:
        fields = {meaning(cell).field for cell in row.cells if isinstance(cell, str)}
        is_named = len(row.filled) > 2 and bool(fields & {"site", "msp"})
        # CloudWatch names its series in the last of several rows.
        return row.at(0) == "Label" or (is_named and not any(map(self.labels.is_id, row.cells)))

    def _field_of(self, cell: Cell) -> str | None:
        if self.labels.is_id(cell):
            return f"/{self.labels.key(cell)}"
        field = meaning(cell).field
        is_known = field in ("site", "msp", *PER_SLOT)
        return field if is_known else str(cell).lower() if is_about_time(cell) else None

    def free(self) -> list[int]:
        cells = enumerate(self.header.cells)
        return [at for at, cell in cells if at not in self.used and not is_ignored(cell)]

    def numeric(self) -> list[int]:
        """The columns of figures, without an index or the parts of a date."""
        free = [at for at in self.free() if not is_about_time(self.header.at(at))]
        found = [at for at in free if self.header.at(at) != "" and mostly(self.rows, at, is_number)]
        counts = [at for at in found if is_count([row.at(at) for row in self.rows])]
        return [at for at in found if at not in counts] or found

    def site_column(self) -> IdColumn | None:
        named = {meaning(self.header.at(at)).field: at for at in reversed(self.header.filled)}
        if "site" in named:
            found = [IdColumn(named["site"], named.get("msp"))]
        else:
            found = id_columns.find(self.rows, self.labels)
            rivals = [self.header.at(c.at) for c in found if not is_ignored(self.header.at(c.at))]
            if len(rivals) > 1:
                names = some(rivals, quoted)
                self.source.warn(f"took the sites from the first of {names}; {advice('site')}")
            others = "msp", "row_id", "place", "address"
            found += [IdColumn(named[name]) for name in others if name in named]
            found = [column for column in found if not is_ignored(self.header.at(column.at))]
        # Rows may name a site that is not there, and are then refused by name.
        self.used.update(found[0].columns if found else ())
        return found[0] if found else None

    def when(self, takes_slots: bool) -> When:
        free = {at: self.header.at(at) for at in self.free()}
        other = amounts.named_by, _slot_heading, lambda cell: self.labels.is_id(meant(cell))
        places = [at for at, cell in free.items() if not any(test(cell) for test in other)]
        return time_columns.find(self.source, self.header, self.rows, places, takes_slots)

    def counting(self, has_sites: bool) -> When:
        """Under a heading that is not known, the first whole numbers are the slots."""
        for at in self.free() if len(self.free()) > 1 else ():
            heading = self.header.at(at)
            is_other = meant(heading) in self.labels or amounts.named_by(heading)
            if is_other or (has_sites and not heading) or not mostly(self.rows, at, is_slot):
                continue
            if {0, 1} <= {number_in(row.at(at)) for row in self.rows}:
                return When([at], str(heading))
        return When([])

    def field_column(self) -> int | None:
        """A column that says, row by row, whether it gives demand, capacity, cost or price."""
        for at in self.free():
            if mostly(self.rows, at, lambda cell: meaning(cell).field in PER_SLOT):
                self.used.add(at)
                return at
        return None

    def field(self, row: Row, at: int | None, otherwise: Heading) -> Heading:
        if at is not None and not (found := amounts.named_by(row.at(at))):
            cause = f"is none of {', '.join(PER_SLOT)}"
            self.source.bad_cell(row.number, at, self.header.at(at), cause)
        return otherwise if at is None else found or otherwise

    def site_in(self, row: Row, site: IdColumn | None) -> tuple[str, tuple[int, int]]:
        """A row's site and its place. Without a column, there is only one site."""
        name = site.of(row) if site else next(iter(self.labels.ids.values()))
        return name, (row.number, site.at if site else 0)


def _long(table: _Table, site: IdColumn | None, when: When) -> Iterator[Point]:
    field_at = table.field_column()
    found = amounts.columns(table.source, table.header, table.free(), table.numeric())
    columns = {at: heading.with_unit(table.units.at(at)) for at, heading in found.items()}
    table.used.update(columns)
    for row in table.rows:
        (name, site_at), text = table.site_in(row, site), when.of(row)
        for at, heading in columns.items():
            places = site_at, (row.number, when.columns[0]), (row.number, at)
            yield Point(name, table.field(row, field_at, heading), text, row.at(at), *places)


def _wide(
    table: _Table, site: IdColumn | None, day: When, columns: dict[int, tuple[Heading | None, str]]
) -> Iterator[Point]:
    table.used.update(columns)
    field_at = table.field_column()
    corner = (site and amounts.named_by(table.header.at(site.at), is_wary=False)) or _DEMAND
    for row in table.rows:
        (name, site_at), field = table.site_in(row, site), table.field(row, field_at, corner)
        for at, (heading, text) in columns.items():
            if day.columns:
                text = time_columns.on_day(day.of(row), text, 60 * (text[0] in "hH"))
            places = site_at, (table.header.number, at), (row.number, at)
            yield Point(name, heading or field, text, row.at(at), *places)


def _tall(table: _Table, when: When) -> Iterator[Point]:
    header = table.header
    names = {at: str(meant(header.at(at))) for at in table.free()}
    # A user who names the sites' columns wants no others.
    is_told = any(isinstance(header.at(at), Named) for at in names)
    numeric = [] if is_told else [at for at in table.numeric() if not headers.is_summary(names[at])]
    columns = [at for at, name in names.items() if name in table.labels or at in numeric]
    table.used.update(columns)
    for row in table.rows:
        text = when.of(row)
        for at in columns:
            places = (header.number, at), (row.number, when.columns[0]), (row.number, at)
            yield Point(names[at], _DEMAND, text, row.at(at), *places)


def read(source: Source, sheet: Sheet, labels: Labels, takes_slots: bool) -> Forecast:
    table = _Table(source, sheet, labels)
    header, rows = table.header, table.rows
    told = {cell.field for cell in header.cells if isinstance(cell, Named)}
    is_told = any(map(labels.is_id, told))
    site = None if is_told else table.site_column()
    across = [] if site or any(map(amounts.named_by, told)) else header.cells[1:]
    has_sites_across = is_told or any(cell in labels for cell in across)
    when = table.when(takes_slots)
    by_slot = {at: found for at in table.free() if (found := _slot_heading(header.at(at)))}
    # Rows that differ in their time make a forecast long, even with a column `demand_2025`.
    sampled = rows if when.columns and by_slot else []
    timed = {(table.site_in(row, site)[0], when.of(row)) for row in sampled}
    varies = len(timed) > len(dict(timed))
    needs_date = varies or not takes_slots or header.cells[-1] in ("0:00", "00:00")
    is_daily = when.is_date and len(by_slot) > 1 and needs_date
    has_demand = any(meaning(cell).field == "demand" for cell in header.cells)
    is_long = varies or (has_demand and is_about_time(when.heading))
    is_wide = by_slot and not has_sites_across and (is_daily or (site and not is_long))
    if is_wide:
        corner = " ".join(str(header.at(at)) for at in (site.columns if site else when.columns))
        are_ends = "ending" in corner.lower() or "end" in map(meant, header.cells)
        when = When(when.columns if is_daily else [], corner, are_ends)
    elif not when.columns and (site or has_sites_across):
        when = table.counting(bool(site))
    table.used.update(when.columns)
    if is_wide and (site or len(labels.ids) == 1):
        points, layout = [*_wide(table, site, when, by_slot)], _WIDE
    elif when.columns and has_sites_across:
        points, layout = [*_tall(table, when)], "a forecast with a column for each site"
    elif when.columns and (site or len(labels.ids) == 1):
        points, layout = [*_long(table, site, when)], "a long forecast, with a row for each slot"
    else:
        has_sites = site or has_sites_across or len(labels.ids) == 1
        one = f", or {next(iter(labels.ids.values()))}=HEADING for one site's demand"
        raise source.other_table(
            f"found no {'slots or times' if has_sites else 'known sites'} under "
            f"{some(header.cells, quoted, 10)}; expected {EXPECTED}; "
            + (advice("time") if has_sites else advice("site") + one)
        )
    source.check_width(rows, len(header.cells))
    source.warn_of_ignored(map(header.at, table.free()))
    values = dict.fromkeys(str(header.at(point.at[1])) for point in points[: len(header.cells)])
    return Forecast(points, layout, ", ".join(values) if "long" in layout else None, when)
