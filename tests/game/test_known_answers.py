"""The worked example of Yen, Chang and Chen, and a market on measured latencies."""

from decimal import Decimal

import pytest

from mecfed.game import Options, solve
from mecfed.game.provisioning.network import build
from tests.support.markets import FIVE, aws
from tests.support.oracle import structure


@pytest.mark.parametrize("engine", ["kernel", "pulp"])
@pytest.mark.parametrize(
    ("case", "welfare", "unserved"),
    [("LSO", 600, 130), ("LSF", 1000, 30), ("MP", 1460, 60), ("LRF", 1340, 50)],
)
def test_optimal_gives_the_papers_eight_figures(case, welfare, unserved, engine):
    result = solve(FIVE, Options(method="optimal", case=case, engine=engine))
    assert (result.social_welfare, result.unserved) == (welfare, unserved)
    assert (result.optimal_welfare, result.standalone_welfare) == (welfare, 600)
    assert result.stability.status == "stable"


@pytest.mark.parametrize(
    ("case", "outcomes"),
    [
        ("LSO", {(600, "")}),
        ("LSF", {(1000, "45"), (680, "34")}),
        ("MP", {(1460, "12 45"), (1020, "234"), (920, "12 34")}),
        ("LRF", {(1280, "45"), (680, "34")}),
    ],
)
def test_merge_and_split_reaches_exactly_the_known_outcomes(case, outcomes):
    results = [solve(FIVE, Options(case=case, seed=seed)) for seed in range(40)]
    reached = {
        (r.social_welfare, " ".join("".join(m[-1] for m in f) for f in structure(r)))
        for r in results
    }
    assert reached == outcomes
    assert solve(FIVE, Options(case=case, restarts=40)).social_welfare == max(outcomes)[0]


@pytest.mark.parametrize(
    ("case", "payout", "members", "profit", "payouts"),
    [
        ("MP", "banzhaf", "123", 560, "210 110 240"),
        ("MP", "banzhaf", "45", 900, "500 400"),
        ("LRF", "banzhaf", "345", 1080, "273.732719 472.811060 333.456221"),
        ("LRF", "shapley", "345", 1080, "273.333333 473.333333 333.333334"),
    ],
)
def test_given_federations_get_the_known_payouts(case, payout, members, profit, payouts):
    ids = [f"sp{digit}" for digit in members]
    options = Options(method="given", case=case, payout=payout, structure=[[*map(str.upper, ids)]])
    (federation,) = (f for f in solve(FIVE, options).federations if len(f.members) > 1)
    assert (federation.members, federation.profit) == (ids, profit)
    assert [p.payout for p in federation.payouts] == [*map(Decimal, payouts.split())]


def test_aws_regions_fall_into_the_known_groups():
    assert sorted(map(len, build(aws()).groups)) == [1, 1, 2, 13, 16]


@pytest.mark.parametrize(
    ("case", "welfare"),
    [(None, "1018.27848"), ("LSF", "1011.28961"), ("MP", "1036.12093"), ("LRF", "1012.85313")],
)
def test_aws_regions_reach_the_known_welfare_and_are_stable(case, welfare):
    result = solve(aws(), Options(method="optimal", case=case))
    assert (result.social_welfare, result.served) == (Decimal(welfare), 38_910)
    assert result.standalone_welfare == Decimal("888.31537")
    assert result.stability.status == "stable"
