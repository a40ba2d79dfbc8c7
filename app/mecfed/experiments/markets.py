"""Random markets, made from a seed."""

import math
import random
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from mecfed.game import Link, Market, Profile

_BLOCK = 256


@dataclass(frozen=True)
class Amounts:
    """The Gaussians that profiles are drawn from; the paper's by default."""

    capacity: float = 1200
    demand: float = 1000
    cost: float = 500
    price: float = 1000
    deviation: float = 110
    capacity_deviation: float | None = None


def _profiles(rng: random.Random, size: int, amounts: Amounts) -> list[dict[str, object]]:
    def draw(mean: float, deviation: float | None = None) -> int:
        return max(0, round(rng.gauss(mean, amounts.deviation if deviation is None else deviation)))

    return [
        {
            "id": f"sp{number:0{len(str(size))}}",
            "capacity": draw(amounts.capacity, amounts.capacity_deviation),
            "demand": draw(amounts.demand),
            "unit_cost": draw(amounts.cost),
            "unit_price": draw(amounts.price),
        }
        for number in range(1, size + 1)
    ]


def gaussian(
    size: int = 10,
    seed: int = 0,
    amounts: Amounts | None = None,
    intensity: float = 0.6,
    link_cost: int = 0,
) -> Market:
    """The paper's market: each ordered pair may serve with probability `intensity`.

    A link costs a whole amount from 0 to `link_cost`. The same numbers are drawn whatever the
    parameters, so that a sweep changes one thing about the same markets.
    """
    rng = random.Random(seed)
    rows = _profiles(rng, size, amounts or Amounts())
    for row in rows:
        draws = [(str(other["id"]), rng.random(), rng.random()) for other in rows if other != row]
        row["links"] = [
            Link(to, Decimal(1), Decimal(int(share * (link_cost + 1))))
            for to, chance, share in draws
            if chance < intensity
        ]
    return Market(msps=[Profile.model_validate(row) for row in rows])


def geographic(
    size: int = 100,
    seed: int = 0,
    amounts: Amounts | None = None,
    neighbours: int = 20,
    link_cost: int = 0,
) -> Market:
    """MSPs scattered over a square at a constant density, each linked to its nearest.

    Latency grows with distance, and so does link cost: `link_cost` at the typical longest link.
    """
    rng = random.Random(seed)
    rows = _profiles(rng, size, amounts or Amounts())
    points = np.array([(rng.random(), rng.random()) for _ in rows]).reshape(-1, 2) * math.sqrt(size)
    count = min(neighbours, size - 1)
    reach = math.sqrt(max(count, 1) / math.pi)
    for first in range(0, size, _BLOCK):
        block = points[first : first + _BLOCK]
        squares = (block[:, :1] - points[:, 0]) ** 2 + (block[:, 1:] - points[:, 1]) ** 2
        for at, square in enumerate(squares, first):
            square[at] = np.inf
            nearest = np.sort(np.argpartition(square, count)[:count])
            rows[at]["links"] = [
                Link(
                    str(rows[other]["id"]),
                    Decimal(f"{1 + 2 * distance:.2f}"),
                    Decimal(round(link_cost * distance / reach)),
                )
                for other, distance in zip(nearest, np.sqrt(square[nearest]).tolist(), strict=True)
            ]
    return Market(msps=[Profile.model_validate(row) for row in rows])


# Id, name, latitude, longitude, and capacity for each unit of demand. The firms are made up.
_DEMO = (
    ("amsterdam", "Amstel Edge", 52.37, 4.90, 1.5),
    ("berlin", "Spree Compute", 52.52, 13.40, 0.7),
    ("brussels", "Senne Networks", 50.85, 4.35, 0.8),
    ("frankfurt", "Main Metro Cloud", 50.11, 8.68, 1.6),
    ("lisbon", "Tejo Edge", 38.72, -9.14, 1.5),
    ("london", "Thames Nodes", 51.51, -0.13, 0.6),
    ("madrid", "Manzanares Telecom", 40.42, -3.70, 0.7),
    ("milan", "Navigli Cloud", 45.46, 9.19, 1.2),
    ("paris", "Seine Périphérie", 48.86, 2.35, 0.8),
    ("prague", "Vltava Hosting", 50.08, 14.44, 1.6),
    ("stockholm", "Mälar Compute", 59.33, 18.07, 1.3),
    ("zurich", "Limmat Edge", 47.38, 8.54, 0.6),
)
_DEMO_SETTINGS = {
    "amsterdam": ("LRF", "AS"),
    "berlin": ("MP", "LSF"),
    "lisbon": ("LRF", "LSF"),
    "milan": ("LRF", "AS"),
    "stockholm": ("LRF", "LSO"),
    "zurich": ("MP", "LSF"),
}


def demo(seed: int = 0) -> Market:
    """Twelve providers in European cities, with mixed policies. Spare capacity comes cheap."""
    rng, profiles = random.Random(seed), []
    for msp_id, name, north, east, plenty in _DEMO:
        links = []
        for other, _, other_north, other_east, _ in _DEMO:
            squeeze = math.cos(math.radians((north + other_north) / 2))
            km = 111 * math.hypot(north - other_north, (east - other_east) * squeeze)
            if other != msp_id and km < 1000:
                links.append(
                    Link(other, Decimal(f"{1 + km / 70:.1f}"), Decimal(f"{km / 2000:.2f}"))
                )
        demand = 10 * rng.randint(50, 140)
        policy, preference = _DEMO_SETTINGS.get(msp_id, ("MP", "AS"))
        profiles.append(
            Profile(
                id=msp_id,
                name=name,
                capacity=10 * round(demand * plenty / 10),
                demand=demand,
                unit_cost=Decimal(f"{rng.gauss(3.6 - plenty, 0.2):.2f}"),
                unit_price=Decimal(f"{rng.gauss(5.6 - plenty, 0.3):.2f}"),
                compute_latency_ms=Decimal(rng.randint(2, 4)),
                max_latency_ms=Decimal(rng.choice([13, 14, 15])),
                service_policy=policy,
                demand_preference=preference,
                links=links,
            )
        )
    return Market(msps=profiles)
