"""Our network simplex, against LEMON and the kernel that repairs a site at a time."""

import random
from decimal import Decimal

import numpy as np
import pytest

from mecfed import codec
from mecfed.experiments.markets import geographic
from mecfed.experiments.sites import metro
from mecfed.game import Market, solve, solve_with_schedule
from mecfed.game.deadline import Deadline
from mecfed.game.provisioning.arrays import subset
from mecfed.game.provisioning.engines import compiled, lemon, pivoting, repair
from mecfed.game.provisioning.engines.compiled import KernelEngine
from mecfed.game.provisioning.network import build
from mecfed.game.provisioning.parts import Part
from tests.support.markets import mixed
from tests.support.oracle import Oracle, answer
from tests.support.sites import STYLES, SitesOracle, scattered

LARGEST = STYLES["the largest money"]
WITHIN_LEMONS_RANGE = [name for name in STYLES if STYLES[name] != LARGEST]


def network_of(seed, size, **style):
    return build(codec.validate(Market, scattered(seed, size, **style)))


def gain(problem, solution):
    flow = problem.prove(solution).flow
    return sum(a * b for a, b in zip(flow.tolist(), problem.gain.tolist(), strict=True))


def by_lemon(engine, members):
    network, value = engine.reduction.network, 0
    inside = (network.labels([members]) == 0)[network.owner]
    for row, weight in enumerate(network.weight.tolist()):
        whole = engine.reduction.slot(row).transport
        problem = whole.only(inside[whole.tail // 2] & inside[whole.head // 2])
        value += weight * gain(problem, lemon.solve(problem))
    return value + sum(network.base[member] for member in members)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("style", WITHIN_LEMONS_RANGE)
def test_tables_equal_lemons_on_every_coalition(seed, style):
    engine, everyone = KernelEngine(network_of(seed, 5, **STYLES[style]), Deadline()), (*range(5),)
    table = [by_lemon(engine, subset(everyone, mask)) for mask in range(32)]
    assert engine.table(everyone).tolist() == table
    assert engine.standalone() == [table[1 << member] for member in everyone]
    assert engine.value((0, 2, 3)) == table[0b1101]


@pytest.mark.parametrize("case", ["MP", "LRF"])
def test_a_table_filled_in_parts_by_threads_equals_lemons(monkeypatch, case):
    monkeypatch.setattr(pivoting, "_WORK_AT_ONCE", 1)
    engine = KernelEngine(build(metro(7, 12, 3, 5, 1.0), case), Deadline(), 2)
    table = engine.table((*range(7),))
    for mask in random.Random(0).sample(range(128), 20):
        assert table[mask] == by_lemon(engine, subset((*range(7),), mask))


@pytest.mark.parametrize("policy", ["MP", "mixed"])
def test_a_table_put_together_from_regions_equals_lemons(policy):
    market = metro(12, 6, 2, 1, 1.0, policy, "mixed", "regional")
    engine = KernelEngine(build(market), Deadline())
    # The second finds some regions of the first again.
    for members in (0, 2, 3, 5, 8, 9), (0, 2, 3, 5, 9, 11):
        sizes = [len(r.members) for r in Part.of(engine.reduction, np.array(members)).regions()]
        assert len(sizes) > 3
        assert 1 < sizes[0] < 6
        table = [by_lemon(engine, subset(members, mask)) for mask in range(64)]
        assert engine.table(members).tolist() == table


@pytest.mark.parametrize("partners", [{"allow": []}, None])
@pytest.mark.parametrize("price", [999_999, 999_999_999])
def test_one_profile_with_extreme_figures_leaves_the_simplex_on_and_exact(partners, price):
    data = metro(4, 12, 2, 0, 1.0, "mixed").model_dump()
    data["msps"][0] |= {"unit_price": price, "partners": partners}
    data["msps"][1]["sites"][0]["unit_cost"] = "0.033333333"
    network = build(codec.validate(Market, data))
    ours, by_repair = (KernelEngine(network, Deadline()) for _ in range(2))
    assert ours.reduction.fits_simplex
    by_repair._simplex_fits = False
    assert ours.table((0, 1, 2, 3)).tolist() == by_repair.table((0, 1, 2, 3)).tolist()
    problem = ours.reduction.slot(0).transport
    assert gain(problem, ours.optimum(problem)) == gain(problem, repair.solve(problem))


@pytest.mark.parametrize("seed", range(6))
def test_numbering_sites_by_place_changes_no_result_or_plan(monkeypatch, seed):
    data = scattered(seed, 5)
    options = [{}, {"method": "optimal", "payout": "prices"}][seed % 2]
    options["ties"] = ["fixed", "steady", "steady"][seed % 3]
    by_owner = solve_with_schedule(data, options)
    monkeypatch.setattr(compiled, "_WORTH_PLACING", 0)
    monkeypatch.setattr(pivoting, "_BLOCK", 4)
    order = KernelEngine(network_of(seed, 5), Deadline()).reduction.slot(0).numbering.site.tolist()
    assert order != sorted(order)
    by_place = solve_with_schedule(data, options)
    SitesOracle(data).check(by_place)
    assert answer(by_place.result) == answer(by_owner.result)
    assert by_place.schedule == by_owner.schedule


@pytest.mark.parametrize("seed", range(12))
def test_the_largest_money_is_exact_by_whichever_way_it_fits(seed):
    data = scattered(seed, 4, **LARGEST | {"units": 1000})
    for site in (site for msp in data["msps"] for site in msp.get("sites", [msp])):
        for link in site["links"]:
            link["unit_cost"] = Decimal(link.get("unit_cost", 0)) // [1, 10, 100][seed % 3]
    network = build(codec.validate(Market, data))
    ours, by_repair = (KernelEngine(network, Deadline()) for _ in range(2))
    by_repair._simplex_fits = False
    assert ours.table((0, 1, 2, 3)).tolist() == by_repair.table((0, 1, 2, 3)).tolist()


@pytest.mark.parametrize("seed", range(9))
def test_marginals_equal_differences_of_values(seed):
    style = [*STYLES.values()][seed % 4]
    engine, rng = KernelEngine(network_of(seed, 8, **style), Deadline()), random.Random(seed)
    orders = [rng.sample([0, 1, 3, 4, 6, 7], 6) for _ in range(4)]
    kept = [0, 6, 2, 4]
    added = engine.marginals(np.array(orders), np.array(kept)).tolist()
    for order, count, row in zip(orders, kept, added, strict=True):
        for at, member in enumerate(order):
            before = sorted(order[: min(at, count)])
            alone = engine.value(tuple(before)) if before else 0
            assert row[at] == engine.value(tuple(sorted([*before, member]))) - alone


@pytest.mark.parametrize("link_cost", [0, 60])
def test_one_large_problem_has_lemons_gain(link_cost):
    engine = KernelEngine(build(geographic(400, 3, link_cost=link_cost)), Deadline())
    problem = engine.reduction.slot(0).transport
    assert gain(problem, pivoting.solve(problem, None)) == gain(problem, lemon.solve(problem))


@pytest.mark.parametrize("seed", range(4))
def test_amounts_too_large_for_the_simplex_stay_exact_with_sites(seed):
    """Each site of a flat market gets a twin in a flavour of its own, which doubles every value."""
    flat = mixed(seed, 4, **LARGEST)

    def with_twin(row):
        own = {name: row.pop(name) for name in ("capacity", "demand", "links")}
        sites = [
            own
            | {"id": kind, "flavour": kind}
            | {"links": [link | {"to": f"{link['to']}/{kind}"} for link in own["links"]]}
            for kind in ("cpu", "gpu")
        ]
        return row | {"sites": sites}

    data = {"terms": {"slots": 3}, "msps": [*map(with_twin, flat.model_dump()["msps"])]}
    result, oracle = solve(data, {"method": "optimal"}), Oracle(flat)
    assert result.social_welfare == 6 * oracle.value(oracle.msp)
    assert result.stability.status == "stable"


def test_flat_msps_with_slots_get_the_same_tables_by_repair_and_by_the_simplex(monkeypatch):
    rows = mixed(2, 9).model_dump()["msps"]
    rows = [row | {"demand": [row["demand"], at, row["demand"]]} for at, row in enumerate(rows)]
    data, options = {"terms": {"slots": 3}, "msps": rows}, {"method": "optimal"}
    by_repair = answer(solve(data, options))
    monkeypatch.setattr("mecfed.game.provisioning.engines.compiled._WORTH_A_CALL_A_SLOT", 99)
    assert answer(solve(data, options)) == by_repair
