"""Steady ties, against the literal program of each criterion in turn."""

import copy
import itertools
import random
from collections import Counter
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linprog

from mecfed import codec, game
from mecfed.experiments.sites import metro
from mecfed.game import SiteFlow, SlotPlan, solve_with_schedule
from mecfed.game.provisioning.engines import lemon
from mecfed.game.provisioning.engines.compiled import KernelEngine
from tests.support.markets import profile
from tests.support.oracle import answer, paid
from tests.support.sites import SitesOracle, scattered

STEADY = {"ties": "steady"}
OPTIMAL = STEADY | {"method": "optimal"}
CASES = [None, None, "LRF", "MP", "LSF", "LRF", "LSO"]


def tied(seed, size=4):
    """Few distinct amounts make for many best plans. Slots repeat, as they do in a real week."""
    data, rng = scattered(seed, size, money=3), random.Random(seed)
    slots = data["terms"]["slots"]
    order = [*range(slots), *(rng.randrange(slots) for _ in range(2))]
    data["terms"]["slots"] = len(order)
    for msp in data["msps"]:
        for site in msp, *msp.get("sites", []):
            if seed % 3 and "unit_cost" in site:
                site |= {"unit_cost": rng.choice([0, 1, 1]), "unit_price": 2}
            for field in "capacity", "demand", "unit_cost", "unit_price":
                if isinstance(site.get(field), list):
                    site[field] = [site[field][slot] for slot in order]
    return data


def crowded(seed, size, slots):
    """A flat market, in which cheap capacity may replace what several LRF sites serve at home."""
    rng, ids = random.Random(seed), [f"m{at}" for at in range(size)]

    def msp(at, name):
        capacity, demand = (
            [rng.randint(1, most) for _ in range(slots)] for most in (9, 9 if at % 3 else 3)
        )
        return profile(name, capacity, demand, int(at % 3 > 0), 2, inbound=[]) | {
            "service_policy": "LRF",
            "compute_latency_ms": rng.randint(0, 9),
            "links": [{"to": to, "latency_ms": rng.randint(1, 4)} for to in ids if to != name],
        }

    return {"terms": {"slots": slots}, "msps": [msp(*each) for each in enumerate(ids)]}


def units_of(slot):
    return Counter({(flow.from_, flow.to): flow.units for flow in slot.flows})


def steadiness(oracle, plan, reference):
    kept = (plan & reference).total()
    return kept, -sum(units * oracle.latency(*pair) for pair, units in plan.items())


def best_steadiness(oracle, members, slot, reference):
    """Each pair has its units q, and its kept units, which are at most q and the reference."""
    pairs, rows = oracle.constraints(members, slot)
    if not pairs:
        return 0, 0
    size, none = len(pairs), [0] * len(pairs)
    matrix = [[s * (p in among) for p in pairs] + none for among, *_ in rows for s in (-1, 1)]
    matrix += np.hstack([-np.eye(size), np.eye(size)]).tolist()
    limits = [float(b) for _, least, most in rows for b in (-least, most)] + none
    aims = [[oracle.worth(*pair, slot)[level] for pair in pairs] + none for level in range(4)]
    aims += none + [1] * size, [-1000 * oracle.latency(*pair) for pair in pairs] + none
    bounds = [(0, None)] * size + [(0, reference[pair]) for pair in pairs]
    for aim in aims:
        matrix.append([-float(each) for each in aim])
        found = linprog(matrix[-1], matrix[:-1], limits, bounds=bounds, method="highs-ds")
        limits.append(round(found.fun))
    return -limits[-2], Fraction(-limits[-1], 1000)


def check(data, options, reference=None):
    oracle = SitesOracle(data, options.get("case"))
    solved = solve_with_schedule(data, options, reference=reference)
    oracle.check(solved)
    sets = [federation.members for federation in solved.result.federations]
    sets = [[*oracle.msp]] if options.get("method") == "optimal" else sets
    before = [SlotPlan([], []), *solved.schedule] if reference is None else reference
    for slot, plan in enumerate(solved.schedule):
        best = [best_steadiness(oracle, members, slot, units_of(before[slot])) for members in sets]
        ours = steadiness(oracle, units_of(plan), units_of(before[slot]))
        assert ours == tuple(map(sum, zip(*best, strict=True)))
    return solved


def any_plan(data, seed):
    """Flows between any addresses, allowed or not, and some that are no longer in the market."""
    rng, addresses = random.Random(seed), [*SitesOracle(data).site, "gone", "m0/gone"]
    pairs = [(one, other) for one in addresses for other in addresses]
    return [
        SlotPlan([SiteFlow(*p, rng.randint(1, 6)) for p in pairs if rng.random() < 0.4], [])
        for _ in range(data["terms"]["slots"])
    ]


@pytest.mark.parametrize("seed", range(9))
def test_each_slot_keeps_the_most_of_the_slot_before_and_then_has_the_least_latency(seed):
    check(tied(seed), [OPTIMAL, OPTIMAL, STEADY][seed % 3] | {"case": CASES[seed % 7]})


@pytest.mark.parametrize("seed", range(20, 29))
def test_each_slot_keeps_the_most_of_a_reference_and_then_has_the_least_latency(seed):
    data = tied(seed)
    check(
        data, [OPTIMAL, OPTIMAL, STEADY][seed % 3] | {"case": CASES[seed % 7]}, any_plan(data, seed)
    )


@pytest.mark.parametrize("seed", range(8))
def test_units_that_lrf_serves_at_home_count_like_any_others(seed):
    data = crowded(seed, 6, 1 + seed % 2)
    check(data, [STEADY, OPTIMAL][seed > 1], any_plan(data, seed) if seed % 2 else None)


def offers(*latencies, demand=5, **more):
    """Providers that are alike but for their latency, and their one client."""
    sellers = [
        profile(f"p{at}", 5, 0) | {"links": [{"to": "client", "latency_ms": latency}]}
        for at, latency in enumerate(latencies)
    ]
    return {"msps": [*sellers, profile("client", 0, demand)]} | more


def served_by(solved):
    return [{flow.from_: flow.units for flow in slot.flows} for slot in solved.schedule]


def test_units_stay_with_a_slower_provider_and_only_new_ones_go_to_the_quickest():
    reference = [SlotPlan([SiteFlow("P1", "Client", 3), SiteFlow("gone", "client", 2)], [])]
    market = offers(2, 3, 1, terms={"slots": 2})
    solved = solve_with_schedule(market, OPTIMAL, reference=reference)
    assert served_by(solved) == [{"p1": 3, "p2": 2}, {"p2": 5}]
    fixed = [
        solve_with_schedule(market, {"method": "optimal"}, reference=r) for r in (reference, None)
    ]
    assert fixed[0].schedule == fixed[1].schedule


def test_cheap_capacity_relieves_the_lrf_site_where_it_saves_the_most_time():
    cheap = profile("cheap", 1, 0, unit_cost=0)
    cheap["links"] = [{"to": "quick", "latency_ms": 2}, {"to": "slow", "latency_ms": 3}]
    clients = (
        profile("quick", 1, 1, compute_latency_ms=1),
        profile("slow", 1, 1, compute_latency_ms=9),
    )
    (slot,) = solve_with_schedule({"msps": [cheap, *clients]}, OPTIMAL | {"case": "LRF"}).schedule
    assert units_of(slot) == {("cheap", "slow"): 1, ("quick", "quick"): 1}


def test_slots_with_equal_figures_are_invoiced_by_their_own_plans():
    market = offers(1, 2, terms={"slots": 3})
    market["msps"][0]["capacity"] = [5, 0, 5]
    solved = solve_with_schedule(market, OPTIMAL)
    assert served_by(solved) == [{"p0": 5}, {"p1": 5}, {"p1": 5}]
    books = game.accounts_of(market, OPTIMAL, solved.result, solved.schedule)
    assert {line.to: line.units for line in books.invoices().items} == {"p0": 5, "p1": 10}
    assert [slot.used for slot in books.statement("p0").slots] == [5, 0, 0]


@pytest.mark.parametrize("seed", range(40, 46))
def test_a_period_whose_first_slots_are_over_is_planned_and_invoiced_for_the_rest(seed):
    data = tied(seed)
    slots, before = data["terms"]["slots"], solve_with_schedule(data, OPTIMAL).schedule
    over = [1, slots - 1, slots][seed % 3]
    for site in (site for msp in data["msps"] for site in msp.get("sites", [msp])):
        for field in "capacity", "demand":
            site[field] = [0] * over + np.broadcast_to(site[field], slots)[over:].tolist()
    solved, oracle = check(data, OPTIMAL, before), SitesOracle(data)
    assert solved.schedule == [SlotPlan([], [])] * over + before[over:]
    books = game.accounts_of(data, OPTIMAL, solved.result, solved.schedule)
    held = oracle.held(solved.schedule)
    for msp, payout in paid(solved.result).items():
        own = books.statement(msp)
        assert held[msp] - Fraction(own.paid) + Fraction(own.received) == payout


@pytest.mark.parametrize("seed", range(50, 56))
def test_payouts_are_those_of_fixed_ties(seed):
    data, options = tied(seed), [{}, {"method": "optimal", "payout": "prices"}][seed % 2]
    fixed, ours = game.solve(data, options), game.solve(data, options | STEADY)
    assert (paid(ours), ours.served) == (paid(fixed), fixed.served)


@pytest.mark.parametrize("seed", range(60, 66))
def test_neither_the_order_of_registration_nor_the_engine_changes_a_steady_plan(seed):
    data, rng = tied(seed, 5), random.Random(seed)
    reference, shuffled = any_plan(data, seed) if seed % 2 else None, copy.deepcopy(data)
    for each in shuffled["msps"], *(msp.get("sites", []) for msp in shuffled["msps"]):
        rng.shuffle(each)
    ways = (data, OPTIMAL), (shuffled, OPTIMAL), (data, OPTIMAL | {"engine": "pulp"})
    first, *others = (solve_with_schedule(*way, reference=reference) for way in ways)
    for other in others:
        assert (answer(other.result), other.schedule) == (answer(first.result), first.schedule)


@pytest.mark.parametrize("case", ["MP", "LRF"])
def test_a_large_steady_plan_is_the_same_on_any_threads_and_from_lemon(monkeypatch, case):
    market, options = metro(3, 50, 3, 1, 1.0), OPTIMAL | {"case": case}
    reference = solve_with_schedule(market, {"method": "optimal"}).schedule[::-1]

    def schedules(threads):
        ways = ({"threads": threads, "reference": each} for each in (None, reference))
        return [solve_with_schedule(market, options, **way).schedule for way in ways]

    alone = schedules(1)
    assert schedules(3) == alone
    monkeypatch.setattr(KernelEngine, "optimum", lambda _, problem, *__: lemon.solve(problem))
    assert schedules(1) == alone


def test_with_no_reference_and_no_latency_the_fixed_weights_decide():
    for size in range(2, 8):
        market = offers(*[0] * size, demand=7)
        fixed = solve_with_schedule(market, {"method": "optimal"})
        assert solve_with_schedule(market, OPTIMAL).schedule == fixed.schedule


@pytest.mark.parametrize("engine", ["kernel", "pulp"])
def test_the_ninth_decimal_of_the_largest_latencies_counts_at_the_largest_amounts(engine):
    for last_digits in itertools.permutations("789"):
        market = offers(*(f"999999999.99999999{digit}" for digit in last_digits))
        for msp in market["msps"]:
            msp |= {"unit_cost": "0.000000001", "unit_price": 10**9 if engine == "kernel" else 1}
            msp |= {"capacity": 6 * 10**8 * bool(msp["capacity"]), "compute_latency_ms": 10**9}
        market["msps"][-1]["demand"] = 10**9
        quickest, second, slowest = (f"p{last_digits.index(digit)}" for digit in "789")
        reference = [SlotPlan([SiteFlow(slowest, "client", 1)], [])]
        solved = solve_with_schedule(market, OPTIMAL | {"engine": engine}, reference=reference)
        assert served_by(solved) == [{quickest: 6 * 10**8, second: 4 * 10**8 - 1, slowest: 1}]


@pytest.mark.parametrize("seed", range(4))
def test_latencies_too_long_to_solve_at_once_give_the_plan_of_short_ones_in_the_same_order(seed):
    def schedule(far):
        data, rng = crowded(seed, 12, 3), random.Random(seed)
        for msp in data["msps"]:
            msp["compute_latency_ms"] = 0
            for link in msp["links"]:
                link["latency_ms"] = Decimal(far * rng.randint(1, 2) + rng.randrange(2**22)) / 10**9
        return solve_with_schedule(data, OPTIMAL).schedule

    assert schedule(far=4 * 10**17) == schedule(far=2**30)


def test_fixed_ties_are_stored_as_a_release_stored_them():
    assert b"ties" not in codec.dumps(game.Options(ties="fixed"))
    assert codec.loads(codec.dumps(game.Options(ties="Steady")))["ties"] == "steady"
