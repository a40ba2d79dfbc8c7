import random
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linprog, nnls

from mecfed.game import Options, solve
from mecfed.game.deadline import Deadline
from mecfed.game.payouts.nucleolus import nucleolus
from tests.support.markets import market_of, mixed, profile, varied
from tests.support.oracle import Oracle, connected, paid, structure, subsets

STABLE = ["core", "prices", "nucleolus"]
STEP = Fraction(1, 10**6)


def optimal(market, payout, **more):
    return solve(market, Options(method="optimal", payout=payout, **more))


def excesses(oracle, pay, group):
    return {s: oracle.value(s) - sum(pay[j] for j in s) for s in subsets(group) if s}


@pytest.mark.parametrize("seed", range(40))
def test_no_coalition_blocks_a_stable_payout(seed):
    market = mixed(seed) if seed % 2 else varied(seed)
    oracle = Oracle(market)
    for payout in STABLE:
        result = optimal(market, payout)
        oracle.check_books(result)
        assert result.social_welfare == result.optimal_welfare
        assert result.stability.status == "stable"
        assert {federation.payout_rule for federation in result.federations} == {payout}
        assert all(e < len(s) * STEP for s, e in excesses(oracle, paid(result), oracle.msp).items())
        for federation in result.federations:
            trades = [(flow.from_, flow.to) for flow in federation.plan]
            assert len(connected(federation.members, trades)) == 1


@pytest.mark.parametrize("seed", range(25))
def test_core_is_the_nearest_stable_payout_to_banzhaf(seed):
    """At a projection, the move from the target is a non-negative mix of tight constraints."""
    market = varied(seed)
    oracle, pay = Oracle(market), paid(optimal(market, "core"))
    for group in map(sorted, oracle.groups()):
        target = oracle.banzhaf(group)
        tight = [s for s, excess in excesses(oracle, pay, group).items() if excess > -1e-5]
        normals = [[j in s for j in group] for s in tight] + [[-1] * len(group)]
        move = [float(pay[j] - target[j]) for j in group]
        assert nnls(np.array(normals, float).T, move)[1] < 1e-5


@pytest.mark.parametrize("seed", range(25))
def test_the_nucleolus_meets_kohlbergs_criterion(seed):
    """The coalitions at or above each level of excess can be weighted to cover everyone evenly."""
    market = varied(seed, 5)
    oracle, pay = Oracle(market), paid(optimal(market, "nucleolus"))
    for group in oracle.groups():
        excess = excesses(oracle, pay, group)
        del excess[group]
        for level in set(excess.values()):
            worst = [s for s in excess if excess[s] > level - Fraction(1, 10**5)]
            cover = [[j in s for s in worst] + [-1] for j in group]
            found = linprog(
                [0] * len(cover[0]), A_eq=cover, b_eq=[0] * len(group), bounds=(1, None)
            )
            assert found.success


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ([0, 0, 0, 8, 0, 0, 0, 10], [4.5, 4.5, 1]),
        # The Talmud's estate of 200 against claims of 100, 200 and 300 (Aumann and Maschler).
        ([0, 0, 0, 0, 0, 0, 100, 200], [50, 75, 75]),
    ],
)
def test_the_nucleolus_of_known_games(table, expected):
    shares = nucleolus(np.array(table), 3, Deadline())
    assert [Fraction(part, shares.denominator) for part in shares.numerators] == expected


def test_prices_lie_midway_between_the_best_for_capacity_and_the_best_for_demand():
    seller, buyer = profile("s", 10, 0, 1, 0, "br"), profile("b", 0, 10, 0, 9)
    assert paid(optimal(market_of(seller, buyer), "prices")) == {"s": 40, "b": 40}
    # A rival who would pay 5 leaves the seller between 4 and 8 a unit.
    rival = profile("r", 0, 10, 0, 5)
    assert paid(optimal(market_of(seller, buyer, rival), "prices")) == {"s": 60, "b": 20, "r": 0}


def renamed(rows, names):
    return [
        row | {"id": names[row["id"]], "links": [k | {"to": names[k["to"]]} for k in row["links"]]}
        for row in rows
    ]


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.parametrize("payout", STABLE)
def test_twins_are_paid_the_same_and_names_decide_nothing(seed, payout):
    rows = mixed(seed, money=3).model_dump()["msps"]
    for row in rows:
        row["links"] += [link | {"to": "twin"} for link in row["links"] if link["to"] == "m0"]
    rows.append(rows[0] | {"id": "twin"})
    pay = paid(optimal(market_of(*rows), payout))
    assert abs(pay["m0"] - pay["twin"]) <= STEP

    names = dict(zip(pay, random.Random(seed).sample("abcdefg", 7), strict=True))
    again = paid(optimal(market_of(*renamed(rows, names)), payout))
    assert all(abs(pay[j] - again[names[j]]) <= STEP for j in pay)


def test_above_the_exact_limit_core_falls_back_to_prices_and_says_so():
    chain = [profile(a, 10 * at, 10, at, 9, [b]) for at, (a, b) in enumerate(["ab", "bc", "ca"])]
    market = market_of(*chain, profile("x", 5, 0, reaches="y"), profile("y", 0, 5))
    result = optimal(market, "core", exact_limit=2)
    rule = {member: f.payout_rule for f in result.federations for member in f.members}
    assert rule == dict.fromkeys("abc", "prices") | dict.fromkeys("xy", "core")
    assert paid(result) == paid(optimal(market, "prices"))
    assert "'prices' instead of 'core'" in result.warnings[0]
    assert result.stability.status == "stable"
    assert ["x", "y"] in structure(result)


def test_the_verdict_agrees_with_brute_force():
    statuses = set()
    for seed in range(40):
        market = varied(seed)
        oracle, result = Oracle(market), solve(market, Options(seed=seed))
        verdict, excess = result.stability, excesses(oracle, paid(result), oracle.msp)
        blocks = {s: e for s, e in excess.items() if e >= len(s) * STEP}
        assert verdict.status == ("blocked" if blocks else "stable")
        if blocks:
            most = max(e for s, e in blocks.items() if any(s <= g for g in oracle.groups()))
            assert verdict.excess == most == blocks[frozenset(verdict.blocking_coalition)]
        statuses.add(verdict.status)
    assert statuses == {"stable", "blocked"}


def test_above_the_exact_limit_a_verdict_is_proved_or_unknown():
    statuses = set()
    for seed in range(40):
        market = varied(seed)
        oracle = Oracle(market)
        for more in {}, {"method": "optimal"}, {"method": "optimal", "payout": "shapley"}:
            result = solve(market, Options(exact_limit=3, **more))
            verdict, excess = result.stability, excesses(oracle, paid(result), oracle.msp)
            if verdict.status == "stable":
                assert all(e < len(s) * STEP for s, e in excess.items())
            elif verdict.status == "blocked":
                assert verdict.excess == excess[frozenset(verdict.blocking_coalition)] > 0
            else:
                assert (verdict.blocking_coalition, verdict.excess) == (None, None)
                assert more != {"method": "optimal"}
            statuses.add(verdict.status)
    assert statuses == {"stable", "blocked", "unknown"}
