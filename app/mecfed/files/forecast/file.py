"""A whole forecast: for some sites, an amount in every slot."""

from collections import defaultdict
from decimal import Decimal
from typing import Any, NamedTuple

from mecfed.files import headers
from mecfed.files.forecast import layouts
from mecfed.files.forecast.layouts import Forecast, Point
from mecfed.files.forecast.slots import Slots
from mecfed.files.labels import Labels
from mecfed.files.numbers import Numbers, is_nothing
from mecfed.files.profiles.cells import KINDS
from mecfed.files.scope import Scope
from mecfed.files.source import Sheet, Source, counted, quoted, some
from mecfed.files.tables import formats
from mecfed.model import fields
from mecfed.model.terms import Terms

Series = tuple[str, str]  # a site's key, and a field


class Amounts(NamedTuple):
    lists: dict[Series, list[int | Decimal]]
    slots: int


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


def _named(key: str, labels: Labels, slot: int | None = None) -> str:
    msp, _, site = labels.address(key).partition("/")
    names = [f"MSP {msp!r}", site and f"site {site!r}", slot is not None and f"slot {slot}"]
    return f"({', '.join(name for name in names if name)})"


def _amount(point: Point, numbers: Numbers, scope: Scope) -> int | Decimal:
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


def _report(source: Source, forecast: Forecast, amounts: Amounts, by_time: bool) -> None:
    sites = len({key for key, _ in amounts.lists})
    given = ", ".join(dict.fromkeys(name for _, name in amounts.lists))
    column = f" from {quoted(forecast.column)}" if forecast.column else ""
    source.report(
        f"{forecast.layout}: {given}{column} for {counted(sites, 'site')} in "
        f"{counted(amounts.slots, 'slot')}, given by {'time' if by_time else 'number'}",
        layout=forecast.layout,
        column=forecast.column,
        unit=min(source.currencies, default=None),
        matched=sites,
        total=sites,
    )


def read(source: Source, scope: Scope, labels: Labels, terms: Terms, is_open: bool) -> Amounts:
    """With `is_open`, nothing has said how many slots there are, and the forecast does."""
    sheet = _sheet(source, labels)
    forecast = layouts.read(source, sheet, labels)
    _heed_headings(source, forecast)
    points, count = forecast.points, scope.limits.max_slots if is_open else terms.slots
    keys = _keys(source, scope, points, labels)
    slots = Slots(source, terms.model_copy(update={"slots": count}), count, forecast.when_heading)
    cells = dict.fromkeys((point.cell, KINDS[point.heading.field]) for point in points)
    numbers = Numbers(source, sheet.delimiter, cells)
    found: dict[Series, dict[int, Point]] = defaultdict(dict)
    unplaced, blamed = set[Series](), set[str]()
    for point in points:
        if (key := keys[point.site]) is None:
            continue
        series = key, str(point.heading.field)
        try:
            slot = slots.of(point.when)
        except ValueError as error:
            # Every site has the same slots, so one fault for each is enough.
            if point.when not in blamed:
                source.bad_cell(*point.when_at, None, f"{error} {_named(key, labels)}")
            blamed.add(point.when)
            unplaced.add(series)
            continue
        if (earlier := found[series].setdefault(slot, point)) is not point:
            other = f"row {earlier.at[0]}" if earlier.at[0] != point.at[0] else "an earlier column"
            cause = f"this slot is repeated: {other} gives it too {_named(key, labels, slot)}"
            source.bad_cell(*point.at, series[1], cause)
    if is_open:
        count = 1 + max((max(by_slot) for by_slot in found.values()), default=0)
    scope.limits.check_sites(len({key for key, _ in found}), count, (source.part,))

    lists: dict[Series, list[int | Decimal]] = {}
    for (key, name), by_slot in found.items():
        # A column that is blank for a whole site is not meant for that site.
        others = (found.get((key, other), {}) for other in KINDS if other and other != name)
        if all(p.cell == "" for p in by_slot.values()) and any(
            p.cell != "" for o in others for p in o.values()
        ):
            continue
        if (missing := [s for s in range(count) if s not in by_slot]) and (
            (key, name) not in unplaced or missing == [0]
        ):
            note = "; slots count from 0" if missing == [0] and not slots.by_time else ""
            source.fault(
                (), f"{name} is missing for slot {some(missing)}{note} {_named(key, labels)}"
            )
        lists[key, name] = [0] * count
        for slot, point in by_slot.items():
            try:
                lists[key, name][slot] = _amount(point, numbers, scope)
            except ValueError as error:
                source.bad_cell(*point.at, name, f"{error} {_named(key, labels, slot)}")
    if not slots.by_time:
        _warn_of_hours(source, forecast, terms)
    _report(source, forecast, Amounts(lists, count), slots.by_time)
    return Amounts(lists, count)
