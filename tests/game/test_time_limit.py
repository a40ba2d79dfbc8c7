"""Each stage looks at the clock. The clock here is the test's own, so nothing is timed."""

from concurrent.futures import Future
from types import SimpleNamespace

import pytest

from mecfed.experiments.markets import geographic
from mecfed.experiments.sites import metro
from mecfed.game import OutOfTime, deadline, solve
from mecfed.game.provisioning import workers
from tests.support.oracle import answer

STAGES = "finding the best welfare", "solving the plans", "sharing the profit"


@pytest.fixture(autouse=True, params=["real threads", "helpers finish first"])
def _scheduling(request, monkeypatch):
    """On a busy machine, helpers can do all the work before the thread that started them runs."""

    def at_once(work):
        done = Future()
        done.set_result(work())
        return done

    monkeypatch.setattr("mecfed.cpus.available", lambda: 2)
    if request.param == "helpers finish first":
        monkeypatch.setattr(workers, "_pool", lambda: SimpleNamespace(submit=at_once))


def late_from(stage, monkeypatch):
    """A progress function under which a day passes as the stage begins."""
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(deadline, "time", clock)

    def progress(_share, current):
        clock.now += 86_400 * (current == stage)

    return progress


@pytest.mark.parametrize("stage", STAGES)
@pytest.mark.parametrize("engine", ["kernel", "pulp"])
def test_a_large_run_stops_in_the_stage_in_which_the_limit_passes(monkeypatch, stage, engine):
    options = {"method": "optimal", "payout": "banzhaf", "engine": engine}
    with pytest.raises(OutOfTime, match=f"passed while {stage}: raise time_limit_s"):
        solve(geographic(150, 0), options, late_from(stage, monkeypatch))


@pytest.mark.parametrize("stage", STAGES)
def test_so_does_one_with_sites(monkeypatch, stage):
    with pytest.raises(OutOfTime, match=f"passed while {stage}"):
        solve(metro(12, 15, 4, 0, 1.0), {"method": "optimal"}, late_from(stage, monkeypatch))


def test_merge_and_split_with_sites_still_returns_verified_plans():
    result = solve(metro(12, 15, 4, 0, 1.0), {"time_limit_s": 1e-9})
    assert not result.converged
    assert result.social_welfare == result.standalone_welfare > 0


def test_merge_and_split_does_not_wait_for_pulp_once_the_limit_has_passed(monkeypatch):
    market, late = geographic(150, 0), late_from(STAGES[0], monkeypatch)
    by_kernel = solve(market, {}, late)
    monkeypatch.setattr("pulp.HiGHS", None)
    assert answer(solve(market, {"engine": "pulp"}, late)) == answer(by_kernel)


def test_work_that_cannot_fit_is_refused_early_with_the_option_that_would():
    limit = deadline.Deadline(time_limit_s=300)
    limit.stage("sharing the profit", 1)
    limit.forecast(spent_s=10, share=0.02)
    with pytest.raises(OutOfTime, match=r"would take about 990 s more.* payout 'prices'"):
        limit.forecast(spent_s=10, share=0.01)
