"""The verdict by dual cuts, against a look at every coalition."""

import random

import pytest

from mecfed import codec
from mecfed.experiments.sites import metro
from mecfed.game import Market, solve
from mecfed.game.deadline import Deadline
from mecfed.game.payouts import cuts, stability
from mecfed.game.provisioning.arrays import subset
from mecfed.game.provisioning.engines.compiled import KernelEngine
from mecfed.game.provisioning.network import build
from tests.support.oracle import answer
from tests.support.sites import STYLES, scattered


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("style", STYLES)
def test_cuts_name_the_most_underpaid_coalition_and_of_several_the_smallest(seed, style):
    network = build(codec.validate(Market, scattered(seed, 7, **STYLES[style])))
    engine, group, rng = KernelEngine(network, Deadline()), (0, 1, 2, 4, 5, 6), random.Random(seed)
    values = [0, *(engine.value(subset(group, mask)) for mask in range(1, 64))]
    alone = [values[1 << at] for at in range(6)]
    share, search = (values[-1] - sum(alone)) // 6, cuts.Cuts(engine, group)
    for extra in 0, share, 6 * share:
        pay = tuple(10 * (own + extra) + rng.randint(-1, 1) for own in alone)
        excess = [10 * value - sum(subset(pay, mask)) for mask, value in enumerate(values)]
        worst = max(range(1, 64), key=lambda mask: (excess[mask], -mask.bit_count()))
        for least in 0, 1:
            mask = worst if excess[worst] >= least else 0
            assert search.most_underpaid(pay, 10, least, 64) == (mask, values[mask])


@pytest.mark.parametrize("seed", range(4))
def test_a_run_gives_the_same_verdict_by_cuts_by_the_table_and_when_cuts_give_up(monkeypatch, seed):
    market = metro(9, 4, 5, seed, 1.0, "mixed", ["AS", "mixed"][seed % 2])
    monkeypatch.setattr(cuts, "_ROWS_AT_ONCE", 2)
    monkeypatch.setattr(cuts, "_BOUNDS_AT_ONCE", 200)
    options = {"method": "given", "structure": [["op0", "op1", "op2"], ["op3", "op4"]]}
    by_cuts = solve(market, options)
    assert by_cuts.stability.status == "blocked"
    for tries in 0, 1:
        monkeypatch.setattr(stability, "_MOST_CUTS", tries)
        assert answer(solve(market, options)) == answer(by_cuts)


def test_the_verdict_on_sixteen_operators_needs_few_coalitions():
    result = solve(metro(16, 8, 3), {"method": "given", "structure": []})
    assert result.stability.status == "blocked"
    assert result.stats.coalitions_evaluated < 200
