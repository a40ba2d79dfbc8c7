import itertools
import random
from dataclasses import replace
from decimal import Decimal

import pytest

from mecfed.errors import InvalidInput, SolveError
from mecfed.experiments.markets import gaussian, geographic
from mecfed.game import Market, Options, check, solve
from mecfed.game.provisioning import plans
from mecfed.game.provisioning.engines import highs
from mecfed.game.provisioning.engines.compiled import KernelEngine
from mecfed.model.result import own_warnings
from tests.support.markets import FIVE, market_of, mixed, profile, varied
from tests.support.oracle import Oracle, answer, paid

STEP = Decimal("1e-6")
EVERY_WAY = [
    Options(),
    Options(payout="shapley"),
    *(Options(method="optimal", payout=p) for p in ("core", "prices", "nucleolus", "banzhaf")),
]


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("payout", ["banzhaf", "shapley"])
def test_payouts_equal_brute_force_and_add_up_exactly(seed, payout):
    market = varied(seed, 5)
    oracle = Oracle(market)
    result = solve(market, Options(method="given", structure=[[*oracle.msp]], payout=payout))
    oracle.check_books(result)
    expected, beta = getattr(oracle, payout)([*oracle.msp]), oracle.banzhaf_values([*oracle.msp])
    assert all(abs(amount - expected[j]) < STEP for j, amount in paid(result).items())
    for line in result.federations[0].payouts:
        assert line.banzhaf_value == (round(beta[line.msp], 6) if payout == "banzhaf" else None)
        assert line.error is None


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("money", [10**18, 10**12], ids=["1e9", "1e3"])
@pytest.mark.parametrize("engine", ["kernel", "pulp"])
def test_the_largest_and_finest_amounts_stay_exact(seed, money, engine):
    market = mixed(seed, 5, units=10**9, money=money, step="1e-9")
    oracle = Oracle(market)
    for options in EVERY_WAY if engine == "kernel" else EVERY_WAY[:3:2]:
        result = solve(market, options.model_copy(update={"engine": engine}))
        oracle.check_books(result)
        for federation in result.federations if options.payout == "banzhaf" else []:
            for member, exact in oracle.banzhaf(federation.members).items():
                assert abs(paid(result)[member] - exact) < Decimal("1e-9")


@pytest.mark.parametrize(
    "market",
    [
        market_of(),
        market_of(profile("only")),
        market_of(profile("a", 0, 0, 0, 0, ["b"]), profile("b", 0, 0, 0, 0, ["a"])),
        market_of(profile("a", 5, 9, 7, 1, ["b"]), profile("b", 9, 5, 7, 1, ["a"])),
        market_of(
            profile("a", 9, 5, 7, 1, ["b"], demand_preference="LSF"), profile("b", 0, 9, 1, 20)
        ),
    ],
    ids=["empty", "single", "zeros", "losses", "serves at a loss"],
)
@pytest.mark.parametrize("options", EVERY_WAY, ids=lambda o: f"{o.method}-{o.payout}")
def test_odd_markets_give_a_valid_result(market, options):
    result = solve(market, options)
    Oracle(market).check_books(result)
    assert result.social_welfare == result.optimal_welfare
    assert result.stability.status == "stable"


@pytest.mark.parametrize("seed", range(12))
def test_engine_pulp_gives_the_same_result(seed):
    market, options = varied(seed, 5), EVERY_WAY[seed // 2]
    slowly = options.model_copy(update={"engine": "pulp"})
    assert answer(solve(market, slowly)) == answer(solve(market, options))


@pytest.mark.parametrize("payout", ["banzhaf", "shapley"])
def test_engine_pulp_gives_the_same_estimates(payout):
    market = gaussian(4, 2)
    ids = [[msp.id for msp in market.msps]]
    options = {"method": "given", "structure": ids, "exact_limit": 2, "payout": payout}
    result = solve(market, Options(**options))
    assert any(line.error for line in result.federations[0].payouts)
    assert answer(solve(market, Options(engine="pulp", **options))) == answer(result)


@pytest.mark.parametrize("seed", range(12))
def test_the_order_of_profiles_and_links_changes_nothing(seed):
    market, rng, options = mixed(seed, 8), random.Random(seed), EVERY_WAY[seed % 6]
    shuffled = [
        msp.model_copy(update={"links": rng.sample(msp.links, len(msp.links))})
        for msp in rng.sample(market.msps, 8)
    ]
    assert answer(solve(Market(msps=shuffled), options)) == answer(solve(market, options))


def test_a_large_plan_is_the_same_from_the_flow_solver_and_from_pulp(monkeypatch):
    market, options = geographic(300, 1), Options(method="optimal", payout="prices")
    by_flow = answer(solve(market, options))
    monkeypatch.setattr(plans, "_PULP_PAIRS", 10**9)
    for few in 0, 10**9:
        monkeypatch.setattr(plans, "_FEW_ARCS", few)
        assert answer(solve(market, options)) == by_flow


def test_a_wrong_plan_from_the_solver_fails_the_run(monkeypatch):
    honest = highs.solve
    monkeypatch.setattr(highs, "solve", lambda *p: replace(honest(*p), flow=honest(*p).flow - 1))
    with pytest.raises(SolveError, match="whole numbers"):
        solve(FIVE)


def test_a_wrong_value_from_the_kernel_fails_the_run(monkeypatch):
    honest = KernelEngine.standalone
    monkeypatch.setattr(KernelEngine, "standalone", lambda self: [honest(self)[0] + 1])
    with pytest.raises(SolveError, match="misses the exact profit"):
        solve(market_of(profile("a")))


def test_a_link_to_an_unknown_id_is_named_in_its_owners_warning_alone():
    result = solve(market_of(profile("a", reaches=["ghost", 'A": B']), profile('a": b')))
    assert result.warnings == ['MSP "a": links to ids that are not registered are unused: ghost']
    assert own_warnings(result.warnings, "a") == result.warnings
    assert own_warnings(result.warnings, 'a": b') == []


def test_progress_rises_to_one_and_can_stop_a_run():
    seen = []
    solve(gaussian(14), Options(), lambda share, stage: seen.append(share))
    assert (seen[0], seen[-1]) == (0, 1)
    assert len(set(seen)) > 3
    assert all(a <= b for a, b in itertools.pairwise(seen))

    def interrupt(share, stage):
        if stage == "merging and splitting":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve(gaussian(14), Options(), interrupt)


def test_at_the_time_limit_merge_and_split_returns_what_it_has():
    result = solve(gaussian(16), Options(time_limit_s=1e-9))
    assert not result.converged
    assert result.social_welfare == result.standalone_welfare
    assert "time limit" in result.warnings[0]
    assert result.stability.status == "blocked"


def test_at_the_time_limit_other_methods_fail_and_say_what_to_change():
    with pytest.raises(SolveError, match="raise time_limit_s"):
        solve(gaussian(16), Options(method="optimal", time_limit_s=1e-9))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (Options(method="optimal", payout="nucleolus", exact_limit=4), "use payout 'prices'"),
        (Options(method="given", structure=[["sp1", "sp22"]]), r"structure\[0\]\[1\].*'sp2'"),
    ],
)
@pytest.mark.parametrize("call", [check, solve])
def test_options_that_do_not_fit_the_market_say_what_to_use(call, options, message):
    with pytest.raises(InvalidInput, match=message):
        call(FIVE, options)
