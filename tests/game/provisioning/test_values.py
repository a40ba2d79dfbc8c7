import random
from fractions import Fraction

import numpy as np
import pytest

from mecfed.experiments.markets import gaussian, geographic
from mecfed.game.deadline import Deadline
from mecfed.game.provisioning.engines.compiled import KernelEngine
from mecfed.game.provisioning.engines.reference import PulpEngine
from mecfed.game.provisioning.network import build
from tests.support.markets import market_of, mixed, profile, varied
from tests.support.oracle import Oracle

HUGE = {"units": 10**9, "money": 10**18, "step": "1e-9"}


def table_of(engine, market, *more):
    network = build(market)
    return engine(network, Deadline(), *more).table(tuple(range(len(network)))).tolist()


@pytest.mark.parametrize("seed", range(30))
def test_the_kernel_equals_pulp_on_every_coalition(seed):
    market = varied(seed)
    assert table_of(KernelEngine, market) == table_of(PulpEngine, market)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("style", [{}, HUGE], ids=["ties", "beyond 64 bits"])
def test_the_kernel_equals_the_definition_on_every_coalition(seed, style):
    market = mixed(seed, 5, **style)
    network, oracle = build(market), Oracle(market)
    for mask, value in enumerate(table_of(KernelEngine, market)):
        members = {name for at, name in enumerate(network.ids) if mask >> at & 1}
        assert Fraction(value, 10**network.places) == oracle.value(members)


@pytest.mark.parametrize("market", [gaussian(15, 1, link_cost=80), mixed(3, 14, **HUGE)])
def test_a_table_filled_in_parts_by_threads_equals_single_solves(market):
    table, network = table_of(KernelEngine, market, 2), build(market)
    engine = KernelEngine(network, Deadline())
    assert table == table_of(KernelEngine, market, 1)
    for mask in random.Random(0).sample(range(len(table)), 300):
        members = tuple(at for at in range(len(network)) if mask >> at & 1)
        assert table[mask] == engine.value(members)


@pytest.mark.parametrize("seed", range(20))
def test_marginals_with_trials_taken_back_equal_differences_of_values(seed):
    network = build(varied(seed, 14) if seed % 4 else mixed(seed, 14, **HUGE))
    engine, rng = KernelEngine(network, Deadline()), random.Random(seed)
    orders = [rng.sample(range(14), 14) for _ in range(8)]
    kept = [rng.randint(0, 14) for _ in orders]
    added = engine.marginals(np.array(orders), np.array(kept)).tolist()
    for order, count, row in zip(orders, kept, added, strict=True):
        for at, member in enumerate(order):
            before = order[: min(at, count)]
            after = engine.value(tuple(sorted([*before, member])))
            assert row[at] == after - engine.value(tuple(sorted(before)))


@pytest.mark.parametrize("market", [geographic(150, 2, link_cost=60), varied(7, 31), varied(8, 60)])
def test_the_value_of_a_large_set_equals_pulps(market):
    network = build(market)
    everyone = tuple(range(len(network)))
    expected = PulpEngine(network, Deadline()).value(everyone)
    assert KernelEngine(network, Deadline()).value(everyone) == expected


@pytest.mark.parametrize(("latency", "value"), [("0.7", 0), ("0.699999999", 10)])
def test_the_latency_bound_is_strict_and_compared_in_decimals(latency, value):
    links = [{"to": "b", "latency_ms": float(latency)}]
    market = market_of(
        profile("a", demand=0, compute_latency_ms=0.1, links=links),
        profile("b", capacity=0, max_latency_ms=0.8),
    )
    assert table_of(KernelEngine, market)[-1] == value
