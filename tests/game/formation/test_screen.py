"""The screen and its estimates, against full tables."""

from itertools import combinations

import numpy as np
import pytest

from mecfed.experiments.markets import gaussian
from mecfed.game import Options, solve
from mecfed.game.deadline import Deadline
from mecfed.game.formation import screen
from mecfed.game.payouts import estimate, power
from mecfed.game.provisioning.engines.compiled import KernelEngine
from mecfed.game.provisioning.network import build
from mecfed.game.provisioning.parts import Part
from tests.support.oracle import answer
from tests.support.sites import UNEVEN, uneven


@pytest.fixture
def _any_table_is_costly(monkeypatch):
    monkeypatch.setattr(screen, "_LEAST_WORK", 0)


@pytest.mark.parametrize(("size", "distance"), [(9, 4), (20, 4), (10, 6), (11, 8)])
def test_a_design_has_every_pattern_of_fewer_members_than_its_distance_equally(size, distance):
    subsets = estimate.design(size, distance)
    assert len(subsets) < 2**size
    for members in combinations(range(size), distance - 1):
        counts = np.bincount(subsets[:, members] @ (1 << np.arange(distance - 1)))
        assert set(counts) == {len(subsets) >> distance - 1}


@pytest.mark.parametrize("kind", UNEVEN)
def test_estimates_miss_the_banzhaf_values_by_about_their_standard_errors(kind):
    engine = KernelEngine(build(uneven(kind, 9, 4, 3)), Deadline())
    sums, count = power.banzhaf(engine.table((*range(9),)), engine.standalone()).banzhaf
    part, scores = Part.of(engine.reduction, np.arange(9)), []
    for seed in range(8):
        plan = estimate.design(9, 4), estimate.shifts(part, 48)
        beta, deviations = estimate.banzhaf(part, *plan, [seed], engine.workers)
        error = np.sqrt((deviations**2).sum(axis=0)) + 1e-12 * beta.sum()
        scores += [*(beta - [each / count for each in sums]) / error]
    assert 0.5 < np.std(scores) < 1.5
    assert np.abs(scores).max() < 5


@pytest.mark.usefixtures("_any_table_is_costly")
@pytest.mark.parametrize(
    ("kind", "options"),
    [("plain", {}), ("mixed policies", {"merge_rule": "pareto"}), ("a dominant client", {})],
)
def test_the_screen_saves_tables_and_changes_no_result(kind, options):
    market, options = uneven(kind, 14, 3, 12), options | {"restarts": 4}
    screened, whole = solve(market, options, threads=2), solve(market, options | {"screen": False})
    assert answer(screened) == answer(whole)
    assert screened.stats.merges_screened > whole.stats.merges_screened == 0
    assert screened.stats.coalitions_evaluated < whole.stats.coalitions_evaluated
    assert solve(market, options, threads=1).stats.merges_screened == screened.stats.merges_screened


def test_cheap_tables_are_filled():
    assert not solve(uneven("plain", 14, 3, 12), {"restarts": 4}).stats.merges_screened


@pytest.mark.usefixtures("_any_table_is_costly")
def test_the_papers_markets_and_shapley_payouts_never_meet_the_screen(monkeypatch):
    monkeypatch.setattr(screen, "_FEWEST_MEMBERS", 2)
    monkeypatch.setattr(screen, "Part", None)
    assert solve(gaussian(30)).converged
    assert solve(uneven("plain", 5, 3, 2), {"payout": "shapley"}).converged


def test_the_option_is_stored_only_when_it_is_off():
    assert "screen" not in Options().model_dump()
    assert Options(screen=False).model_dump()["screen"] is False
