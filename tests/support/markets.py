"""Markets for tests."""

import random
from decimal import Decimal
from pathlib import Path

import pytest

from mecfed import codec, examples
from mecfed.experiments.markets import gaussian
from mecfed.game import Market

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared"


def shared_file(name):
    """Other people's measurements, which are kept beside the checkout and not in it."""
    path = SHARED / name
    if not path.exists():
        pytest.skip(f"the public data set {name} is not beside this checkout")
    return path


def aws():
    return codec.validate(Market, codec.parse(shared_file("cases/aws-33.json").read_bytes()))


def profile(msp_id, capacity=10, demand=10, unit_cost=1, unit_price=2, reaches=(), **more):
    row = {"id": msp_id, "capacity": capacity, "demand": demand}
    links = [{"to": to, "latency_ms": 1} for to in reaches]
    return row | {"unit_cost": unit_cost, "unit_price": unit_price, "links": links} | more


def market_of(*profiles):
    return codec.validate(Market, {"msps": list(profiles)})


def mixed(seed, size=6, *, units=12, money=6, step="1"):
    """Every policy, zeros, losses and latency bounds. Small ranges make many ties."""
    rng = random.Random(seed)
    ids = [f"m{at}" for at in range(size)]
    density, link_costs = rng.choice([0.3, 0.6, 0.9]), rng.choice([0, money // 3])

    def amount(most):
        return 0 if rng.random() < 0.1 else rng.randint(0, most)

    def cash(most):
        return amount(most) * Decimal(step)

    return market_of(
        *(
            profile(
                msp_id,
                amount(units),
                amount(units),
                cash(money * 2 // 3),
                cash(money),
                compute_latency_ms=rng.choice(["0", "0.1", "0.1", "0.1", "0.8"]),
                max_latency_ms=rng.choice([None, None, "0.8", "5"]),
                service_policy=rng.choice(["MP", "LRF"]),
                demand_preference=rng.choice(["AS", "AS", "AS", "LSF", "LSO"]),
                links=[
                    {
                        "to": to,
                        "latency_ms": rng.choice(["0.2", "0.7"]),
                        "unit_cost": cash(link_costs),
                    }
                    for to in ids
                    if to != msp_id and rng.random() < density
                ],
            )
            for msp_id in ids
        )
    )


def varied(seed, size=6):
    """In turn: many ties, decimals, and wide ranges."""
    styles = [{}, {"money": 300, "step": "0.01"}, {"units": 1000, "money": 900}]
    return mixed(seed, size, **styles[seed % 3])


TWO_TOWNS = codec.loads(Path(__file__).with_name("two-towns.json").read_bytes())
FIVE = examples.load("five-msps")
# Through PuLP, these take a few seconds and many minutes.
SLOW = {"method": "optimal", "engine": "pulp"}
SECONDS_LONG, ENDLESS = gaussian(10), gaussian(18)
