import pytest

from mecfed.experiments.markets import Amounts, gaussian, geographic
from mecfed.game import Options, solve
from mecfed.game.payouts import sampled
from tests.support.markets import varied
from tests.support.oracle import answer


def together(market, **options):
    everyone = [[msp.id for msp in market.msps]]
    return solve(market, Options(method="given", structure=everyone, **options))


@pytest.mark.parametrize("payout", ["banzhaf", "shapley"])
@pytest.mark.parametrize("draws", [32, 512], ids=["fewest draws", "most draws"])
def test_95_percent_intervals_cover_the_exact_payouts(payout, draws, monkeypatch):
    monkeypatch.setattr(sampled, "sample_size", lambda members: draws)
    hits = []
    for seed in range(60):
        market = [gaussian(11, seed, Amounts(demand=1200), 0.4, 50), varied(seed, 11)][seed % 2]
        (exact,) = together(market, payout=payout).federations
        (estimate,) = together(market, payout=payout, exact_limit=10, seed=seed).federations
        assert sum(line.payout for line in estimate.payouts) == exact.profit
        hits += [
            abs(guess.payout - truth.payout) <= guess.error
            for guess, truth in zip(estimate.payouts, exact.payouts, strict=True)
            if guess.error or guess.payout != truth.payout
        ]
    # The upper bound catches intervals so wide that they say nothing.
    assert 0.93 <= sum(hits) / len(hits) <= 0.99


def test_estimates_repeat_by_seed_whatever_the_threads():
    market = geographic(40, link_cost=50)
    first = together(market, seed=1)
    options = Options(method="given", structure=[first.federations[0].members], seed=1)
    assert answer(solve(market, options, threads=1)) == answer(first)
    assert answer(together(market, seed=2)) != answer(first)
    assert "estimated from a sample" in first.warnings[0]
