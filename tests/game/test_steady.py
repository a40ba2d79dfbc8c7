"""Steady ties, against the literal program of each criterion in turn."""

import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linprog

from mecfed.game import SiteFlow, SlotPlan, solve_with_schedule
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


@pytest.mark.parametrize("seed", range(14))
def test_each_slot_keeps_the_most_of_the_slot_before_and_then_has_the_least_latency(seed):
    check(tied(seed), [OPTIMAL, OPTIMAL, STEADY][seed % 3] | {"case": CASES[seed % 7]})


@pytest.mark.parametrize("seed", range(20, 34))
def test_each_slot_keeps_the_most_of_a_reference_and_then_has_the_least_latency(seed):
    data = tied(seed)
    check(
        data, [OPTIMAL, OPTIMAL, STEADY][seed % 3] | {"case": CASES[seed % 7]}, any_plan(data, seed)
    )
