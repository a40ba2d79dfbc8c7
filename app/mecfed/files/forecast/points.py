"""A forecast's cells, by site, field and slot."""

from collections import defaultdict
from collections.abc import Collection
from decimal import Decimal
from typing import Any

from mecfed.files import headers
from mecfed.files.forecast import layouts
from mecfed.files.forecast.layouts import Forecast, Point
from mecfed.files.forecast.slots import Slots
from mecfed.files.labels import Labels
from mecfed.files.numbers import Numbers, is_nothing
from mecfed.files.profiles.cells import KINDS
from mecfed.files.scope import Scope
from mecfed.files.source import Sheet, Source, counted, quoted
from mecfed.files.tables import formats
from mecfed.model import fields
from mecfed.model.terms import Terms

Series = tuple[str, str]  # a site's key, and a field
Amount = int | Decimal


def _sheet(source: Source, labels: Labels) -> Sheet:
    loaded = formats.load(source)
    if not isinstance(loaded, formats.Json):
        return formats.best(
            source, loaded, lambda t: sum(c in labels for row in t.rows for c in row.cells)
        )
    data: Any = loaded.data
    if formats.holds(data, dict):
        return formats.from_records(source, data)
    if isinstance(data, dict) and formats.holds(list(data.values()), list):
        rows = ([site, *each] for site, values in data.items() for each in enumerate(values))
        return formats.from_rows([["site", "slot", "demand"], *rows], 0)
    raise source.refusal('JSON must be {"msp/site": [demand, ...]}, or a list of rows as objects')


def _keys(
    source: Source, scope: Scope, points: list[Point], labels: Labels
) -> dict[str, str | None]:
    places = {point.site: point.site_at for point in reversed(points)}
    keys = labels.match(source, (point.site for point in points))
    for name, key in keys.items():
        if key is None and "/" in name:
            scope.must_own(fields.msp_of(name).strip(), f"row {places[name][0]}")
        if key is None:
            cause = f"{quoted(name)} names no site; {labels.hint(name)}" if name else "needs a site"
            source.bad_cell(*places[name], None, cause)
    return keys


def _amount(point: Point, numbers: Numbers, scope: Scope) -> Amount:
    if is_nothing(point.cell):
        raise ValueError("needs a value")
    kind = KINDS[point.heading.field]
    number = numbers.read(point.cell, kind)
    amount = fields.units(number) if kind == "units" else fields.money(number)
    most = scope.limits.max_units if kind == "units" else scope.limits.max_money
    if amount > most:
        raise ValueError(f"must be at most {most:,} (MECFED_MAX_{kind.upper()})")
    return amount


def _heed_headings(source: Source, forecast: Forecast) -> None:
    for heading in dict.fromkeys(point.heading for point in forecast.points):
        if heading.complaint:
            raise source.refusal(heading.complaint)
        if KINDS[heading.field] == "money":
            source.currencies |= heading.currencies
            source.periods |= heading.periods


def _warn_of_hours(source: Source, forecast: Forecast, terms: Terms) -> None:
    start = terms.starts_at
    are_slots = terms.slot_minutes in (None, 60) and not (start and (start.hour or start.minute))
    if "hour" in headers.words_of(forecast.when_heading) and not are_slots:
        source.warn(
            f"the numbers under {quoted(forecast.when_heading)} were read as slots, which are not "
            "the hours of the day in this market; write 06:00Z for a time of day"
        )


class Points:
    def __init__(self, source: Source, scope: Scope, labels: Labels) -> None:
        self._source, self._scope, self._labels = source, scope, labels
        sheet = _sheet(source, labels)
        self._forecast = layouts.read(source, sheet, labels)
        _heed_headings(source, self._forecast)
        points, self.when_heading = self._forecast.points, self._forecast.when_heading
        self._keys = _keys(source, scope, points, labels)
        cells = dict.fromkeys((point.cell, KINDS[point.heading.field]) for point in points)
        self._numbers = Numbers(source, sheet.delimiter, cells)
        self.unplaced = set[Series]()  # those with a slot or time that could not be read

    def named(self, key: str, when: str = "") -> str:
        msp, _, site = self._labels.address(key).partition("/")
        names = f"MSP {msp!r}", site and f"site {site!r}", when
        return f"({', '.join(filter(None, names))})"

    def by_slot(self, slots: Slots) -> dict[Series, dict[int, Point]]:
        found: dict[Series, dict[int, Point]] = defaultdict(dict)
        blamed = set[str]()
        for point in self._forecast.points:
            if (key := self._keys[point.site]) is None:
                continue
            series = key, str(point.heading.field)
            try:
                slot = slots.of(point.when)
            except ValueError as error:
                # Every site has the same slots, so one fault for each is enough.
                if point.when not in blamed:
                    self._source.bad_cell(*point.when_at, None, f"{error} {self.named(key)}")
                blamed.add(point.when)
                self.unplaced.add(series)
                continue
            if slot is not None and (earlier := found[series].setdefault(slot, point)) is not point:
                row = earlier.at[0]
                other = f"row {row}" if row != point.at[0] else "an earlier column"
                cause = f"this slot is repeated: {other} gives it too"
                self._refuse(point, series, cause, slots.name(slot))
        return found

    def _refuse(self, point: Point, series: Series, cause: object, when: str) -> None:
        self._source.bad_cell(*point.at, series[1], f"{cause} {self.named(series[0], when)}")

    def amounts(self, series: Series, points: dict[int, Point], slots: Slots) -> dict[int, Amount]:
        amounts = {}
        for slot, point in points.items():
            try:
                amounts[slot] = _amount(point, self._numbers, self._scope)
            except ValueError as error:
                self._refuse(point, series, error, slots.name(slot))
        return amounts

    def report(self, series: Collection[Series], extent: str, slots: Slots) -> None:
        source, forecast = self._source, self._forecast
        if not slots.by_time:
            _warn_of_hours(source, forecast, slots.terms)
        sites = len({key for key, _ in series})
        given = ", ".join(dict.fromkeys(name for _, name in series))
        column = f" from {quoted(forecast.column)}" if forecast.column else ""
        source.report(
            f"{forecast.layout}: {given}{column} for {counted(sites, 'site')} in {extent}, "
            f"given by {'time' if slots.by_time else 'number'}",
            layout=forecast.layout,
            column=forecast.column,
            unit=min(source.currencies, default=None),
            matched=sites,
            total=sites,
        )
