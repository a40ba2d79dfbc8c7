"""What a unit of capacity is worth, against solving the literal program again."""

import copy
from decimal import Decimal

import pytest

from mecfed import codec, game
from mecfed.experiments.sites import metro
from mecfed.game import SiteFlow, SlotPlan
from tests.support.markets import profile
from tests.support.sites import SitesOracle, scattered


def worths(market, **options):
    """For each site: its federation, and its gain and loss."""
    solved = game.solve_with_schedule(market, options)
    books = game.accounts_of(market, options, solved.result, solved.schedule)
    return {
        site.site: (federation, (site.gain_from_one_more, site.loss_from_one_fewer))
        for federation in solved.result.federations
        for msp in federation.members
        for site in books.statement(msp).sites
    }


def with_capacity(data, address, change):
    data, (msp, _, name) = copy.deepcopy(data), address.partition("/")
    site = next(each for each in data["msps"] if each["id"] == msp)
    site = next(each for each in site["sites"] if each["id"] == name) if name else site
    old = site["capacity"]
    slots = old if isinstance(old, list) else [old] * data["terms"]["slots"]
    site["capacity"] = [max(units + change, 0) for units in slots]
    return data


@pytest.mark.parametrize("seed", range(15))
def test_a_sites_worth_is_the_change_in_its_federations_profit(seed):
    # With so few units, capacity often equals demand, where dual prices are not unique.
    data, case = scattered(seed, units=3), [None, "LRF", "LSF", "MP", None][seed % 5]
    options = [{"method": "optimal"}, {"method": "optimal", "ties": "steady"}, {}][seed % 3]
    for address, (federation, found) in worths(data, case=case, **options).items():
        more, fewer = (
            SitesOracle(with_capacity(data, address, change), case).value(federation.members)
            for change in (1, -1)
        )
        assert found == (more - int(federation.profit), int(federation.profit) - fewer)


@pytest.mark.parametrize("case", ["MP", "LRF", "LSF"])
def test_worths_hold_along_the_long_paths_of_a_city(case):
    data = codec.loads(codec.dumps(metro(2, 40, 1, 0, 1.0)))
    for address, (federation, found) in [*worths(data, method="optimal", case=case).items()][::16]:
        more, fewer = (
            game.coalition(with_capacity(data, address, change), federation.members, {"case": case})
            for change in (1, -1)
        )
        assert found == (more.value - federation.profit, federation.profit - fewer.value)


def test_capacity_that_lsf_must_use_at_a_loss_is_worth_less_than_nothing():
    msp = profile("a", 2, 5, demand_preference="LSF") | {"unit_cost": 7, "unit_price": 4}
    assert worths({"msps": [msp]})["a"][1] == (-3, -3)


def test_worths_are_exact_beyond_64_bits():
    msp = profile("a", 1, 2) | {"unit_cost": "0.000000001", "unit_price": 10**9}
    worth = Decimal("671999999999.999999328")
    assert worths({"terms": {"slots": 672}, "msps": [msp]})["a"][1] == (worth, worth)


def test_a_schedule_that_is_not_a_best_one_is_refused():
    dear = profile("dear", 1, 0, reaches="c") | {"unit_cost": 3}
    sellers = [dear, profile("b", 1, 0, reaches="c") | {"unit_cost": 1}]
    market = {"msps": [*sellers, profile("c", 0, 1) | {"unit_price": 5}]}
    options = {"method": "given", "structure": [["dear", "b", "c"]]}
    worse = [SlotPlan([SiteFlow("dear", "c", 1)], [])]
    with pytest.raises(game.SolveError, match="not a best plan"):
        game.accounts_of(market, options, game.solve(market, options), worse).statement("c")


def test_a_statement_that_a_release_stored_opens_without_worths():
    market = {"msps": [profile("a")]}
    solved = game.solve_with_schedule(market)
    stored = game.accounts_of(market, None, solved.result, solved.schedule).statement("a")
    stored = stored.model_dump(
        exclude={"sites": {0: {"gain_from_one_more", "loss_from_one_fewer"}}}
    )
    assert codec.validate(game.Statement, stored).sites[0].gain_from_one_more is None
