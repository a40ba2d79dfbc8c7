"""Random markets, made from a seed."""

import math
import random
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from app.game import Link, Market, Profile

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
