"""Whole runs on markets with sites and slots."""

import copy
import itertools
import random
from decimal import Decimal
from fractions import Fraction

import pytest

from mecfed import game
from mecfed.experiments.sites import metro
from mecfed.game import solve, solve_with_schedule
from mecfed.game.provisioning import plans
from mecfed.game.provisioning.network import build
from tests.support.markets import FIVE, ROOT, profile, varied
from tests.support.oracle import answer, connected, paid, subsets
from tests.support.sites import SitesOracle, case_file, scattered

STEP = Decimal("1e-6")
EVERY_WAY = [
    {},
    {"payout": "shapley", "split_rule": "one_side_holds"},
    *({"method": "optimal", "payout": p} for p in ("core", "prices", "nucleolus", "banzhaf")),
]


def together(data, **options):
    return {"method": "given", "structure": [[each["id"] for each in data["msps"]]]} | options


@pytest.mark.parametrize("seed", range(24))
def test_every_method_gives_the_best_plans_of_the_literal_program(seed):
    data = scattered(seed, **[{}, {"money": 300, "step": "0.01"}][seed // 6 % 2])
    case = [None, None, None, "LSO", "LSF", "MP", "LRF"][seed % 7]
    oracle, options = SitesOracle(data, case), EVERY_WAY[seed % 6] | {"case": case}
    solved = solve_with_schedule(data, options)
    oracle.check(solved)
    result, pay = solved.result, paid(solved.result)
    gains = [
        oracle.value(s) - sum(pay[j] for j in s) - len(s) * Fraction(STEP) for s in subsets(pay)[1:]
    ]
    assert result.stability.status == ("blocked" if max(gains) >= 0 else "stable")
    if options.get("method") == "optimal":
        traders = connected(oracle.msp, oracle.trades(solved.schedule))
        assert {frozenset(federation.members) for federation in result.federations} == traders
        assert options["payout"] == "banzhaf" or result.stability.status == "stable"
    assert case != "LSO" or result.social_welfare == result.standalone_welfare


@pytest.mark.parametrize("seed", range(30, 42))
def test_payouts_are_among_msps_and_equal_brute_force(seed):
    data, rule = scattered(seed), ["banzhaf", "shapley"][seed % 2]
    oracle, solved = SitesOracle(data), solve_with_schedule(data, together(data, payout=rule))
    oracle.check(solved)
    expected = getattr(oracle, rule)([*oracle.msp])
    assert all(abs(amount - expected[j]) < STEP for j, amount in paid(solved.result).items())


@pytest.mark.parametrize("seed", range(50, 58))
def test_engine_pulp_gives_the_same_result_and_schedule(seed):
    data = scattered(seed)
    options = [
        *EVERY_WAY,
        *(together(data, exact_limit=2, payout=p) for p in ("banzhaf", "shapley")),
    ][seed - 50]
    quick, slow = (solve_with_schedule(data, options | {"engine": e}) for e in ("kernel", "pulp"))
    assert (answer(quick.result), quick.schedule) == (answer(slow.result), slow.schedule)


@pytest.mark.parametrize("seed", range(6))
def test_the_order_of_profiles_and_sites_changes_nothing(seed):
    data, rng = scattered(seed, 6), random.Random(seed)
    shuffled = copy.deepcopy(data)
    for each in shuffled["msps"], *(msp.get("sites", []) for msp in shuffled["msps"]):
        rng.shuffle(each)
    one, other = (solve_with_schedule(market, EVERY_WAY[seed]) for market in (data, shuffled))
    assert (answer(one.result), one.schedule) == (answer(other.result), other.schedule)


@pytest.mark.parametrize("seed", range(6))
def test_equal_slots_multiply_a_flat_result(seed):
    flat = varied(seed, 8)
    options = together(flat.model_dump())
    once, thrice = solve(flat, options), solve(flat.model_dump() | {"terms": {"slots": 3}}, options)
    assert (thrice.social_welfare, thrice.served) == (3 * once.social_welfare, 3 * once.served)
    assert all(abs(amount - 3 * paid(once)[j]) < 4 * STEP for j, amount in paid(thrice).items())


@pytest.mark.parametrize("case", ["MP", "LRF"])
def test_a_large_schedule_is_the_same_from_the_flow_solver_and_from_pulp(monkeypatch, case):
    market, options = metro(3, 50, 2, 1, 1.0), {"method": "optimal", "case": case}
    assert len(build(market).provider) > plans._PULP_PAIRS
    by_flow = solve_with_schedule(market, options, threads=2)
    monkeypatch.setattr(plans, "_PULP_PAIRS", 10**9)
    monkeypatch.setattr(plans, "_FEW_ARCS", 10**9)
    by_pulp = solve_with_schedule(market, options, threads=1)
    assert (answer(by_flow.result), by_flow.schedule) == (answer(by_pulp.result), by_pulp.schedule)


@pytest.mark.parametrize(
    ("name", "pairs"),
    [("two-towns", 6), ("clouds-24h", 2828), ("metro-8x125", 19_350), ("ireland-24h", 236_104)],
)
def test_the_known_markets_have_their_pairs(name, pairs):
    assert len(build(case_file(name)).provider) == pairs


def test_one_coalition_has_the_value_and_plan_of_the_literal_program():
    data = scattered(3)
    oracle = SitesOracle(data)
    for members in subsets(oracle.msp):
        found = game.coalition(data, [member.upper() for member in members])
        assert (found.members, found.value) == (sorted(members), oracle.value(members))
        trades = oracle.trades(found.schedule)
        assert {(q.from_, q.to): q.units for q in found.plan} == {
            p: t[0] for p, t in trades.items()
        }
        assert sum(revenue - cost for _, cost, revenue in trades.values()) == found.value
    assert game.coalition(FIVE, ["sp4", "sp5"], {"case": "MP"}).value == 900
    with pytest.raises(game.InvalidInput, match=r"members\[1\]: 'sp22' is not .* 'sp2'"):
        game.coalition(FIVE, ["sp1", "sp22"])


def test_plain_data_is_checked_like_any_input():
    assert solve(FIVE.model_dump(), {"method": "optimal"}).social_welfare == 1460
    with pytest.raises(game.InvalidInput, match=r"msps\[0\].capacity: must not be negative"):
        solve({"msps": [profile("a", -1)]})
    with pytest.raises(game.MecfedError, match="metod: unknown field"):
        solve(FIVE, {"metod": "optimal"})


def test_hints_come_from_ones_own_sites_and_from_listed_msps_alone():
    def owner(msp, **more):
        sites = [{"id": "harbour", "capacity": 1, "demand": 1}]
        return {"id": msp, "unit_cost": 1, "unit_price": 2, "sites": sites} | more

    asker = profile(
        "asker", reaches=["north", "secret/harbor"], partners={"deny": ["nort", "secrt"]}
    )
    assert solve({"msps": [asker, owner("north", listed=True), owner("secret")]}).warnings == [
        'MSP "asker": links to ids that are not registered are unused: north (did you mean '
        "north/harbour?), secret/harbor",
        'MSP "asker": partners with ids that are not registered are unused: nort (did you mean '
        "north?), secrt",
    ]


def test_progress_moves_through_a_large_table_and_can_stop_it():
    seen = []

    def watch(share, stage):
        if stage == "sharing the profit" and (not seen or share > seen[-1]):
            seen.append(share)
            if len(seen) == 3:
                raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve(metro(16, 20, 24, 0, 1.0), {"method": "optimal"}, watch)
    assert all(a < b for a, b in itertools.pairwise(seen))


def test_the_manuals_python_example_runs(capsys):
    exec((ROOT / "docs/python.md").read_text().split("```")[1].removeprefix("python"), {})
    assert "kind='service'" in capsys.readouterr().out


def test_prices_are_proved_stable_without_a_table_of_all_coalitions():
    result = solve(metro(17, 6, 2, 0, 1.0), {"method": "optimal", "payout": "prices"})
    assert result.stability.status == "stable"
    assert result.stats.coalitions_evaluated < 100
