"""A forecast's cells, by site, field and slot."""

import re
from collections import defaultdict
from collections.abc import Collection
from datetime import datetime, timedelta
from decimal import ROUND_HALF_UP, Decimal

from mecfed.files import headers
from mecfed.files.forecast import layouts
from mecfed.files.forecast.layouts import Point
from mecfed.files.forecast.slots import Slots
from mecfed.files.labels import Labels
from mecfed.files.named_columns import ONLY, advice
from mecfed.files.numbers import COMBINED, Kind, Numbers, has_fractions, is_nothing
from mecfed.files.profiles.cells import KINDS
from mecfed.files.scope import Scope
from mecfed.files.source import Sheet, Source, counted, quoted
from mecfed.files.tables import formats
from mecfed.files.time_columns import is_about_time
from mecfed.files.times import COULD_BE_ENDS, DAY, Times
from mecfed.model import fields
from mecfed.model.terms import Terms

Series = tuple[str, str]  # a site's key, and a field
Amount = int | Decimal
Samples = dict[datetime | None, Point]  # those of one slot, by their time

_HALF = Decimal("0.5")
_REPEATS = f"{advice('site', 'time')}; of several runs, quantiles or measures, {ONLY}"


def is_missing(point: Point) -> bool:
    return str(point.cell).lower() in ("", "nan", "na", "n/a", "null", "undefined")


def _sheet(source: Source, labels: Labels) -> Sheet:
    def score(table: Sheet) -> int:
        return sum(cell in labels for row in table.rows for cell in row.cells)

    if isinstance(found := formats.best(source, formats.load(source), score), Sheet):
        return found
    data = found.data
    if isinstance(data, dict) and data and all(isinstance(v, list | dict) for v in data.values()):
        is_frame = any(is_about_time(name) and name not in labels for name in data)
        if is_frame and len({*map(len, data.values())}) == 1:
            columns = ([k, *(v.values() if isinstance(v, dict) else v)] for k, v in data.items())
            return formats.from_rows([*map(list, zip(*columns, strict=True))], 0)
        timed = {k: v.items() if isinstance(v, dict) else enumerate(v) for k, v in data.items()}
        rows = ([site, *each] for site, values in timed.items() for each in values)
        return formats.from_rows([["site", "slot", "demand"], *rows], 0)
    forms = "rows as objects, or the samples of a Prometheus range query"
    raise source.refusal(f'JSON must be {{"msp/site": [demand, ...]}}, {forms}')


class Points:
    def __init__(self, source: Source, scope: Scope, labels: Labels, takes_slots: bool) -> None:
        self._source, self._scope, self._labels = source, scope, labels
        sheet = _sheet(source, labels)
        self._forecast = layouts.read(source, sheet, labels, takes_slots)
        points = self._forecast.points
        for heading in dict.fromkeys(point.heading for point in points):
            heading.heed(source, KINDS[heading.field] == "money")
        self._keys = labels.match(source, (point.site for point in points))
        self._refuse_unknown_sites()
        cells = dict.fromkeys((point.cell, KINDS[point.heading.field]) for point in points)
        counts = [cell for cell, kind in cells if kind == "units"]
        self._is_model = any(re.fullmatch(r"\d+[.,]\d*[1-9]\d*", str(c)[:40]) for c in counts)
        units: Kind = "quantity" if has_fractions(counts, sheet.delimiter) else "units"
        self._kinds: dict[Kind, Kind] = {"units": units, "money": "money"}
        self._numbers = Numbers(source, sheet.delimiter, ((c, self._kinds[k]) for c, k in cells))
        self._rounded, self._negative = list[Decimal](), list[Decimal]()
        self._most_samples = 1
        self.unplaced = set[Series]()  # those with a slot or time that could not be read

    def _refuse_unknown_sites(self) -> None:
        places = {point.site: point.site_at for point in reversed(self._forecast.points)}
        for name in (name for name, key in self._keys.items() if key is None):
            if "/" in name:
                self._scope.must_own(fields.msp_of(name).strip(), f"row {places[name][0]}")
            cause = name and f"{quoted(name)} names no site; {self._labels.hint(name)}"
            cause = f"{cause or 'needs a site'}; {advice('site', 'ignore')}, and {ONLY}"
            self._source.bad_cell(*places[name], None, cause)

    def times(self, terms: Terms) -> Times:
        when, slot = self._forecast.when, timedelta(minutes=terms.slot_minutes or 0)
        stamps = [((self._keys[p.site], p.heading.field), p.when) for p in self._forecast.points]
        is_date = when.is_date and not any(":" in text for _, text in stamps)
        # A day's value must not be taken for that of its first hour.
        if is_date and terms.slots > 1 and timedelta(0) < slot < DAY:
            cause = f"{quoted(when.heading)} has no time of day, and a slot is shorter than a day"
            rule = "numbered periods count only if a whole day has them"
            raise self._source.refusal(f"{cause} ({rule}); {advice('date', 'hour')}")
        return Times(self._source, when.heading, stamps, when.are_ends, slot)

    def named(self, key: str, when: str = "") -> str:
        msp, _, site = self._labels.address(key).partition("/")
        names = f"MSP {msp!r}", site and f"site {site!r}", when
        return f"({', '.join(filter(None, names))})"

    def by_slot(self, slots: Slots) -> dict[Series, dict[int, Samples]]:
        found: dict[Series, dict[int, Samples]] = defaultdict(dict)
        blamed = set[str]()
        for point, when in zip(self._forecast.points, slots.times.texts, strict=True):
            if (key := self._keys[point.site]) is None:
                continue
            series = key, str(point.heading.field)
            try:
                place = slots.of(when)
            except ValueError as error:
                # Every site has the same slots, so one fault for each is enough.
                if point.when not in blamed:
                    self._source.bad_cell(*point.when_at, None, f"{error} {self.named(key)}")
                blamed.add(point.when)
                self.unplaced.add(series)
                continue
            if place is None:
                continue
            samples = found[series].setdefault(place.slot, {})
            # A slot's number stands for all of it, so no time can stand beside it.
            if samples and (place.moment is None or None in samples or place.moment in samples):
                row = samples.get(place.moment, next(iter(samples.values()))).at[0]
                other = f"row {row}" if row != point.at[0] else "an earlier column"
                cause = f"this slot is repeated ({_REPEATS}): {other} gives it too"
                self._refuse(point, series, cause, slots.name(place.slot))
            samples.setdefault(place.moment, point)
        placed, count = {slot for by in found.values() for slot in by}, slots.terms.slots
        # From just after one period's start to the next one's.
        if slots.by_date and placed and (min(placed) % count, max(placed) % count) == (1, 0):
            self._source.warn(COULD_BE_ENDS)
        return found

    def _refuse(self, point: Point, series: Series, cause: object, when: str) -> None:
        self._source.bad_cell(*point.at, series[1], f"{cause} {self.named(series[0], when)}")

    def _number(self, point: Point, kind: Kind) -> Decimal:
        if is_nothing(point.cell) or is_missing(point):
            raise ValueError("needs a value")
        number = self._numbers.read(point.cell, self._kinds[kind])
        if kind == "money":
            return fields.money(number)
        # A model's output may dip below zero. A whole number there is a code for "no value".
        if self._is_model and number <= -_HALF and number != number.to_integral_value():
            self._negative.append(number)
            return Decimal(0)
        return fields.quantity(0 if -_HALF < number < 0 else number)

    def _amount(self, numbers: list[Decimal], kind: Kind) -> Amount:
        rule = self._source.options.combine or "mean"
        self._most_samples = max(self._most_samples, len(numbers))
        number = COMBINED[rule if kind == "units" else "mean"](numbers)
        self._scope.limits.check_amount(number, is_money=kind == "money")
        if kind == "money":
            return fields.money(number)
        if (whole := int(number.to_integral_value(ROUND_HALF_UP))) != number:
            self._rounded.append(number)
        return whole

    def amounts(self, series: Series, found: dict[int, Samples], slots: Slots) -> dict[int, Amount]:
        amounts, kind = {}, KINDS[series[1]]
        for slot, samples in found.items():
            numbers, points = [], [*samples.values()]
            try:
                for point in [p for p in points if not is_missing(p)] or points:
                    numbers.append(self._number(point, kind))
                amounts[slot] = self._amount(numbers, kind)
            except ValueError as error:
                self._refuse(point, series, error, slots.name(slot))
        return amounts

    def report(self, series: Collection[Series], extent: str, slots: Slots) -> None:
        source, forecast = self._source, self._forecast
        start, heading = slots.terms.starts_at, forecast.when.heading
        is_late = start and (start.hour or start.minute)
        are_hours = slots.terms.slot_minutes in (None, 60) and not is_late
        if {"lead", "ahead", "horizon"} & {*headers.words_of(heading)} and not slots.by_time:
            source.warn(f"{quoted(heading)} was read as slots, which count from the period's start")
        elif "hour" in headers.words_of(heading) and not (are_hours or slots.by_time):
            source.warn(
                f"the numbers under {quoted(heading)} were read as slots, which are not the hours "
                "of the day in this market; write 06:00Z for a time of day"
            )
        if self._most_samples > 1:
            source.warn(
                f"the values come more often than the slots, so each slot has the "
                f"{source.options.combine or 'mean'} of up to {self._most_samples:,}; the option "
                f"combine takes {', '.join(COMBINED)}"
            )
        if self._rounded:
            count, first = counted(len(self._rounded), "value"), fields.rounded(self._rounded[0])
            source.warn(f"rounded {count} to whole units, such as {first:f}")
        if self._negative:
            count, least = counted(len(self._negative), "negative value"), min(self._negative)
            source.warn(f"read {count} as 0, down to {least:.6}")
        sites = len({key for key, _ in series})
        given = ", ".join(dict.fromkeys(name for _, name in series))
        column = f" from {quoted(forecast.column)}" if forecast.column else ""
        extent += f", given by {'time' if slots.by_time else 'number'}"
        text = f"{forecast.layout}: {given}{column} for {counted(sites, 'site')} in {extent}"
        source.report(text, sites, layout=forecast.layout, column=forecast.column)
