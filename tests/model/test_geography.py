import random
from decimal import Decimal

import pytest

from mecfed.game import LatencyModel
from mecfed.model.geography import Estimates
from tests.support.markets import market_of, profile
from tests.support.sites import km


@pytest.mark.parametrize("per_km", ["0.02", "0.2", "0"])
def test_estimates_within_bounds_are_those_of_every_pair_tried_in_turn(per_km):
    rng = random.Random(1)
    places = [(90, 0), (-90, 5), (0, 180), (0.1, -179.9), (89.9, 100), (0, 180)]
    places += [(rng.uniform(-90, 90), rng.uniform(-180, 180)) for _ in range(150)]
    places += [(rng.gauss(50, 1), rng.gauss(0, 1)) for _ in range(70)]
    rows = [
        profile(
            str(at),
            location={"lat": round(lat, 5), "lon": round(lon, 5)},
            compute_latency_ms=rng.choice([0, 1, 30]),
            max_latency_ms=rng.choice([5, 6, 50, 400] + [None] * (at < 6)),
        )
        for at, (lat, lon) in enumerate(places)
    ]
    sites = [each.resolved_sites()[0] for each in market_of(*rows, profile("nowhere")).msps]
    batches = Estimates(sites, LatencyModel(base_ms=5, ms_per_km=per_km)).within_bounds()
    expected = {
        (j, k)
        for j, one in enumerate(rows)
        for k, other in enumerate(rows)
        if j != k
        and one["compute_latency_ms"]
        + Decimal(f"{5 + float(per_km) * km(one['location'], other['location']):.3f}")
        < (other["max_latency_ms"] or 10**9)
    }
    assert sorted(pair for batch in batches for pair in zip(*batch[:2], strict=True)) == sorted(
        expected
    )
