"""Random markets of operators with many sites and a day of demand, made from a seed."""

import heapq
import itertools
import math
import random
from decimal import Decimal
from typing import Any, NamedTuple

from mecfed import codec
from mecfed.game import Market
from mecfed.model.geography import EARTH_RADIUS_KM

_CENTRE = 50.0, 20.0  # inland, even for the largest market
_KM_PER_DEGREE = math.radians(EARTH_RADIUS_KM)
# With these latencies a site reaches 10 km, and so about 19 sites at this density.
_KM2_PER_SITE = 15.6
_LATENCY_MODEL = {"base_ms": 2, "ms_per_km": "0.1", "unit_cost": "0.002"}
_LATENCIES = {"compute_latency_ms": 1, "max_latency_ms": 4}
# Cities lie on a grid, too far apart for a link. An operator is in some, and a city has several.
_CITY_GAP_KM, _CITY_DEVIATION_KM = 60, 5
_CITIES_EACH, _OPERATORS_A_CITY = 3, 5
_MINUTES_A_DAY = 24 * 60
# The share of an operator's sites that are busiest at its own hour. The others peak at any.
_TYPICAL = 0.6


class _Site(NamedTuple):
    fields: dict[str, Any]
    demand: list[float]  # before it is scaled to the market's load


def slot_minutes(slots: int) -> int:
    """The period is a day if the slots divide one into whole minutes; otherwise they are hours."""
    return 60 if _MINUTES_A_DAY % slots else _MINUTES_A_DAY // slots


def _place(north: float, east: float, true_at_lat: float) -> dict[str, str]:
    lon = _CENTRE[1] + east / math.cos(math.radians(true_at_lat))
    return {"lat": f"{_CENTRE[0] + north:.4f}", "lon": f"{lon:.4f}"}


def _location(rng: random.Random, side_km: float) -> dict[str, str]:
    north, east = ((rng.random() - 0.5) * side_km / _KM_PER_DEGREE for _ in range(2))
    return _place(north, east, _CENTRE[0] + north)


def _move_to_cities(rng: random.Random, owned: list[list[_Site]]) -> None:
    count = max(round(len(owned) * _CITIES_EACH / _OPERATORS_A_CITY), _CITIES_EACH)
    side = math.ceil(math.sqrt(count))
    cities = [[_CITY_GAP_KM * axis for axis in divmod(number, side)] for number in range(count)]
    for own in owned:
        home = rng.choice(cities)
        near = heapq.nsmallest(
            _CITIES_EACH, ((math.dist(c, home) + rng.random(), c) for c in cities)
        )
        for site, (_, city) in zip(own, itertools.cycle(near)):
            north, east = (rng.gauss(axis, _CITY_DEVIATION_KM) / _KM_PER_DEGREE for axis in city)
            site.fields["location"] = _place(north, east, _CENTRE[0])


def _curve(rng: random.Random, peak_hour: float, slots: int) -> list[float]:
    """Demand in each slot, as a multiple of its mean over a day."""
    hours = slot_minutes(slots) / 60
    # The mean of the wave over a slot, which is flat for a slot that lasts all day.
    half = math.pi * hours / 24
    swing = 0.6 * math.sin(half) / half
    angles = (math.tau * ((slot + 0.5) * hours - peak_hour) / 24 for slot in range(slots))
    return [max(1 + swing * math.cos(angle) + rng.gauss(0, 0.08), 0) for angle in angles]


def _sites(
    rng: random.Random, count: int, slots: int, side_km: float, peak_hour: float
) -> list[_Site]:
    cost, busyness, made = rng.uniform(0.02, 0.04), rng.uniform(0.75, 1.25), []
    for number in range(count):
        capacity = rng.randint(40, 200)
        fields = {
            "id": f"s{number:0{len(str(count - 1))}}",
            "location": _location(rng, side_km),
            "capacity": capacity,
            "unit_cost": Decimal(f"{cost * rng.uniform(0.8, 1.2):.4f}"),
        }
        peak = rng.gauss(peak_hour, 1) if rng.random() < _TYPICAL else rng.uniform(0, 24)
        mean = capacity * busyness * rng.uniform(0.7, 1.3)
        made.append(_Site(fields, [mean * share for share in _curve(rng, peak, slots)]))
    return made


def _setting(choice: str, values: tuple[str, ...], number: int) -> str:
    return values[number % len(values)] if choice == "mixed" else choice


def metro(
    operators: int = 8,
    sites: int = 125,
    slots: int = 24,
    seed: int = 0,
    load: float = 0.9,
    policy: str = "MP",
    preference: str = "AS",
    shape: str = "scattered",
) -> Market:
    """Operators with `sites` sites each, scattered over one region that grows with their number.

    Their busiest hours are spread round the day. `load` is mean demand over mean capacity. `policy`
    and `preference` are every operator's, or `mixed` for each in turn. The `shape` `regional` puts
    each operator's sites in three neighbouring cities. None of these changes the other figures.
    """
    rng, side_km = random.Random(seed), math.sqrt(operators * sites * _KM2_PER_SITE)
    peaks = [(9 + 24 * number / operators) % 24 for number in range(operators)]
    owned = [_sites(rng, sites, slots, side_km, peak) for peak in peaks]
    if shape == "regional":
        _move_to_cities(random.Random(seed), owned)
    capacity = sum(site.fields["capacity"] for own in owned for site in own)
    scale = load * capacity * slots / math.fsum(sum(site.demand) for own in owned for site in own)
    msps = [
        {
            "id": f"op{number:0{len(str(operators - 1))}}",
            "unit_price": Decimal(f"{rng.uniform(0.06, 0.1):.4f}"),
            **_LATENCIES,
            "service_policy": _setting(policy, ("MP", "LRF"), number),
            "demand_preference": _setting(preference, ("AS", "LSF", "LSO"), number),
            "sites": [
                site.fields | {"demand": [round(scale * units) for units in site.demand]}
                for site in own
            ],
        }
        for number, own in enumerate(owned)
    ]
    terms = {
        "slots": slots,
        "slot_minutes": slot_minutes(slots),
        "starts_at": "2026-01-01T00:00:00Z",
        "currency": "EUR",
        "latency_model": _LATENCY_MODEL,
    }
    return codec.validate(Market, {"terms": terms, "msps": msps})
