"""Finding a forecast's layout: long, wide, or with a column for each site."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from mecfed.files import headers, id_columns
from mecfed.files.forecast import slots
from mecfed.files.headers import Heading
from mecfed.files.id_columns import IdColumn
from mecfed.files.labels import Labels
from mecfed.files.links.pairs import is_count, is_value
from mecfed.files.numbers import is_number
from mecfed.files.profiles.header import meaning
from mecfed.files.source import Cell, Row, Sheet, Source, quoted, some
from mecfed.model.per_slot import PER_SLOT

EXPECTED = "the columns site, slot and demand, or a column of sites and one for each slot"

_WHEN = {"slot", "timeslot", "hour", "period", "interval", "step", "t"}
_WHEN |= {"time", "timestamp", "datetime", "date", "start", "starts", "ts"}
# What forecasting tools call the value that stands between their bounds.
_EXPECTED_VALUE = {"yhat", "p50", "q50", "median", "mean", "predicted", "prediction"}
_DEMAND = Heading("demand", "demand", ())
_HEADER_WITHIN = 50


class Point(NamedTuple):
    site: str
    heading: Heading  # says the field
    when: str
    cell: Cell
    # Rows and columns.
    site_at: tuple[int, int]
    when_at: tuple[int, int]
    at: tuple[int, int]


@dataclass(frozen=True)
class Forecast:
    points: list[Point]
    layout: str
    column: str | None  # where the values stand
    when_heading: str  # may name the zone


def _amount(cell: object) -> Heading | None:
    """The field that a heading names, also among other words, as in `Forecast demand`."""
    found = meaning(cell)
    named = {headers.PROFILE.get(word) for word in headers.words_of(cell)} & set(PER_SLOT)
    if found.field in PER_SLOT:
        return found
    return found._replace(field=named.pop()) if len(named) == 1 else None


def _slot_heading(cell: Cell) -> tuple[Heading | None, str] | None:
    """The field, if it says one, and the slot of a wide forecast's column, such as `demand_3`."""
    if (named := re.fullmatch(r"([^\d]+?)[ _:@\[(-]*(\d[^\])]*)[\])]?", str(cell))) and (
        (amount := _amount(named[1])) and slots.is_slot(named[2])
    ):
        return amount, named[2]
    return (None, slots.as_text(cell)) if slots.is_slot(cell) else None


def _counts_up(rows: list[Row], at: int) -> bool:
    """Whether a column has the first few numbers, each as often as it likes."""
    return {"0", "1"} <= {re.sub(r"\D", "", str(row.at(at))).lstrip("0") or "0" for row in rows}


class _Table:
    def __init__(self, source: Source, sheet: Sheet, labels: Labels) -> None:
        self.source, self.labels = source, labels
        rows = [row for row in sheet.rows if len(row.filled) > 1 or labels.is_id(row.cells[-1])]
        notes = {row.number for row in sheet.rows} - {row.number for row in rows}
        # Titles are narrower than the table under them.
        wide = min((len(row.filled) for row in rows[len(rows) // 2 :][:5]), default=0)
        start = next(
            (at for at, row in enumerate(rows) if len(row.filled) >= wide - (row.at(0) == "")), 0
        )
        named = (at for at, row in enumerate(rows[:_HEADER_WITHIN]) if self._is_header(row))
        rows = rows[next(named, start) :]
        if len(rows) < 2 and not (rows and any(map(labels.is_id, rows[0].cells[:1]))):
            raise source.other_table(f"has no rows of values; expected {EXPECTED}")
        is_bare = (
            labels.is_id(rows[0].at(0))
            and all(map(is_value, rows[0].cells[2:]))
            and slots.is_slot(rows[0].at(1))
        )
        self.header = Row(0, ["site", "slot", "demand"]) if is_bare else rows.pop(0)
        if is_bare and any(len(row.cells) > 3 for row in rows):
            raise source.other_table(f"has no header row; expected {EXPECTED}")
        self.units = rows.pop(0) if rows and headers.is_units_row(rows[0]) else Row(0, [])
        totals = {
            row.number
            for row in rows
            if any(headers.is_summary(c) and not labels.is_id(c) for c in row.cells[:3])
        }
        source.warn_of_skipped(totals | {n for n in notes if n > self.header.number})
        self.rows = [r for r in rows if r.number not in totals and r.cells != self.header.cells]
        self.used: set[int] = set()

    def _is_header(self, row: Row) -> bool:
        fields = {meaning(cell).field for cell in row.cells if isinstance(cell, str)}
        return (
            len(row.filled) > 2
            and bool(fields & {"site", "msp"})
            and not any(map(self.labels.is_id, row.cells))
        )

    def free(self) -> list[int]:
        return [at for at in self.header.filled if at not in self.used]

    def mostly(self, at: int, test: Callable[[Cell], bool]) -> bool:
        cells = [row.at(at) for row in self.rows[:200] if row.at(at) != ""]
        return 2 * sum(map(test, cells)) > len(cells)

    def site_column(self) -> IdColumn | None:
        named = {meaning(self.header.at(at)).field: at for at in reversed(self.header.filled)}
        if "site" in named:
            found = [IdColumn(named["site"], named.get("msp"))]
        else:
            found = id_columns.find(self.rows, self.labels, is_value)
            found += [
                IdColumn(named[n]) for n in ("msp", "row_id", "place", "address") if n in named
            ]
        # Rows may name a site that is not there, and are then refused by name.
        self.used.update(found[0].columns if found else ())
        return found[0] if found else None

    def when_columns(self) -> list[int]:
        """The column of slots or times; or two, for a date and a time of day."""
        free = [at for at in range(len(self.header.cells)) if at not in self.used]
        words = {at: set(headers.words_of(self.header.at(at))) for at in free}
        times = [at for at in free if self.mostly(at, slots.is_time)]
        named = [at for at in free if words[at] & _WHEN and not _amount(self.header.at(at))]
        named = [at for at in named if not _slot_heading(self.header.at(at))]
        numbered = [at for at in named if at not in times and "slot" in words[at]]
        times.sort(
            key=lambda at: bool(words[at] & {"end", "ends", "until", "to", "created", "issued"})
        )
        clock = [at for at in times if re.match(r"\d\d?:", slots.as_text(self.rows[0].at(at)))]
        dates = [at for at in times if at not in clock]
        found = numbered[:1] or [*dates[:1], *clock[:1]] or named[:1]
        self.used.update(found)
        return found

    def when(self, row: Row, columns: list[int]) -> str:
        texts = [slots.as_text(row.at(at)) for at in columns]
        return texts[0] if len(texts) == 1 else f"{texts[0].partition('T')[0]} {texts[1]}"

    def field_column(self) -> int | None:
        """A column that says, row by row, whether it gives demand, capacity, cost or price."""
        at = next(
            (at for at in self.free() if self.mostly(at, lambda c: meaning(c).field in PER_SLOT)),
            None,
        )
        self.used.update(() if at is None else (at,))
        return at

    def field(self, row: Row, at: int | None, otherwise: Heading) -> Heading:
        if at is not None and _amount(row.at(at)) is None:
            self.source.bad_cell(
                row.number, at, self.header.at(at), f"is none of {', '.join(PER_SLOT)}"
            )
        return otherwise if at is None else _amount(row.at(at)) or otherwise

    def value_columns(self) -> dict[int, Heading]:
        """Of a long forecast."""
        found: dict[int, Heading] = {}
        # A heading that is just the field's name goes before one that only mentions it.
        for at in sorted(self.free(), key=lambda at: meaning(self.header.at(at)).field is None):
            if amount := _amount(self.header.at(at)):
                same = [other for other, h in found.items() if h.field == amount.field]
                if not same:
                    found[at] = amount.with_unit(self.units.at(at))
                elif (
                    meaning(self.header.at(at)).field or not meaning(self.header.at(same[0])).field
                ):
                    cause = f"a second column for {amount.field}"
                    self.source.bad_cell(self.header.number, at, self.header.at(at), cause)
        numeric = [at for at in self.free() if self.mostly(at, is_number)]
        numeric = [
            at
            for at in numeric
            if len(numeric) == 1 or not is_count([row.at(at) for row in self.rows])
        ]
        if not found and len(numeric) > 1:
            numeric = [at for at in numeric if meaning(self.header.at(at)).stem in _EXPECTED_VALUE]
        if not found and len(numeric) != 1:
            raise self.source.other_table(
                "was taken for a long forecast, but no column is called demand, capacity, "
                f"unit_cost or unit_price: it has {some(self.header.cells, quoted, 10)}"
            )
        if not found:
            found[numeric[0]] = meaning(self.header.at(numeric[0]))._replace(field="demand")
        self.used.update(found)
        return found


def _long(table: _Table, site: IdColumn | None, when: list[int]) -> Iterator[Point]:
    field_at, columns = table.field_column(), table.value_columns()
    for row in table.rows:
        name = site.of(row) if site else next(iter(table.labels.ids.values()))
        places = (row.number, site.at if site else 0), (row.number, when[0])
        for at, heading in columns.items():
            field = table.field(row, field_at, heading)
            yield Point(name, field, table.when(row, when), row.at(at), *places, (row.number, at))


def _wide(
    table: _Table, site: IdColumn, columns: dict[int, tuple[Heading | None, str]]
) -> Iterator[Point]:
    table.used.update(columns)
    field_at, corner = table.field_column(), _amount(table.header.at(site.at)) or _DEMAND
    for row in table.rows:
        field = table.field(row, field_at, corner)
        for at, (heading, when) in columns.items():
            places = (row.number, site.at), (table.header.number, at), (row.number, at)
            yield Point(site.of(row), heading or field, when, row.at(at), *places)


def _tall(table: _Table, when: list[int]) -> Iterator[Point]:
    header = table.header
    columns = [at for at in table.free() if not headers.is_summary(header.at(at))]
    columns = [at for at in columns if header.at(at) in table.labels or table.mostly(at, is_number)]
    table.used.update(columns)
    for row in table.rows:
        for at in columns:
            places = (header.number, at), (row.number, when[0]), (row.number, at)
            yield Point(str(header.at(at)), _DEMAND, table.when(row, when), row.at(at), *places)


def read(source: Source, sheet: Sheet, labels: Labels) -> Forecast:
    table = _Table(source, sheet, labels)
    header = table.header
    if not table.rows:
        raise source.other_table(f"has no rows of values; expected {EXPECTED}")
    site = table.site_column()
    by_slot = {at: found for at in table.free() if (found := _slot_heading(header.at(at)))}
    said = {meaning(cell).field or meaning(cell).stem for cell in header.cells}
    if "demand" in said and said & _WHEN:
        by_slot = {}  # a long forecast may have a column such as `demand_2025` too
    when = [] if site and by_slot else table.when_columns()
    has_sites_across = site is None and any(cell in labels for cell in header.cells[1:])
    if not when and not by_slot and (site or has_sites_across):
        # Under a heading that is not known, the first whole numbers are the slots.
        free = [at for at in range(len(header.cells)) if at not in table.used]
        numbers = [
            at for at in free if table.mostly(at, slots.is_slot) and header.at(at) not in labels
        ]
        when = [at for at in numbers if _counts_up(table.rows, at) and not _amount(header.at(at))]
        when = [at for at in when if header.at(at) or not site][:1]
        when = when if len(free) > 1 else []
        table.used.update(when)
    if site and by_slot:
        points, layout = (
            list(_wide(table, site, by_slot)),
            "a wide forecast, with a column for each slot",
        )
    elif when and has_sites_across:
        points, layout = list(_tall(table, when)), "a forecast with a column for each site"
    elif when and (site or len(labels.ids) == 1):
        points, layout = list(_long(table, site, when)), "a long forecast, with a row for each slot"
    else:
        lacking = "slots or times" if site or has_sites_across else "known sites"
        raise source.other_table(
            f"found no {lacking} under {some(header.cells, quoted, 10)}; expected {EXPECTED}"
        )
    for row in table.rows:
        if len(row.cells) > len(header.cells):
            source.bad_cell(row.number, len(row.cells) - 1, None, "has no heading")
    source.warn_of_ignored([header.at(at) for at in table.free()])
    values = dict.fromkeys(str(header.at(point.at[1])) for point in points[: len(header.cells)])
    column = ", ".join(values) if "long" in layout else None
    names = [header.at(at) for at in when or (site.columns if site else ())]
    return Forecast(points, layout, column, " ".join(map(str, names)))
