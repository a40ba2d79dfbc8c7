import pytest

from mecfed import codec, game
from mecfed.game.accounts import statements
from tests.support.markets import profile
from tests.support.sites import SitesOracle, scattered


def accounts(data, **options):
    solved = game.solve_with_schedule(data, options)
    return game.accounts_of(data, options, solved.result, solved.schedule), solved


@pytest.mark.parametrize("seed", range(12))
def test_a_statement_closes_and_accounts_for_every_unit(seed):
    data = scattered(seed, 5, money=300, step="0.01")
    (books, solved), oracle = accounts(data, method="optimal"), SitesOracle(data)
    trades, invoices = oracle.trades(solved.schedule), books.invoices().items
    for msp in oracle.msp:
        own = books.statement(msp.upper())
        assert own.revenue == sum(t[2] for (_, buyer), t in trades.items() if buyer == msp)
        assert own.costs == sum(t[1] for (seller, _), t in trades.items() if seller == msp)
        assert own.paid == sum(line.amount for line in invoices if line.from_ == msp)
        assert own.revenue - own.costs - own.paid + own.received == own.payout
        assert own.gain == own.payout - own.standalone
        flows = [flow for plan in solved.schedule for flow in plan.flows]
        for site in own.sites:
            assert site.demand == sum(
                oracle.at(site.site, "demand", t) for t in range(oracle.slots)
            )
            assert site.used == sum(flow.units for flow in flows if flow.from_ == site.site)
        for slot, plan in zip(own.slots, solved.schedule, strict=True):
            assert slot.unserved == sum(
                u.units for u in plan.unserved if oracle.owner(u.site) == msp
            )
        bought = sum(t[0] for (seller, buyer), t in trades.items() if buyer == msp != seller)
        assert sum(site.served_by_partners for site in own.sites) == bought
        for link in own.links:
            assert link.units == sum(
                q.units for q in flows if (q.from_, q.to) == (link.from_, link.to)
            )
            assert (link.reason == "used") == (link.units > 0)
    assert books.statement("nobody") is None


@pytest.mark.parametrize(
    ("seller", "buyer", "to_the_seller", "to_the_buyer", "to_an_admin"),
    [
        ({}, {}, "used", "used", None),
        ({"partners": {"deny": ["b"]}}, {}, "you deny this MSP", "not used", "a denies b"),
        ({}, {"partners": {"allow": []}}, "not used", "you deny this MSP", "b denies a"),
        ({}, {"max_latency_ms": 1}, "not used", "over your latency bound", "bound of b"),
        ({"compute_latency_ms": 5}, {"max_latency_ms": 6}, "not used", "not used", "bound of b"),
        (
            {},
            {"max_latency_ms": 6, "inbound": [{"from": "a", "latency_ms": 6}]},
            *("not used", "over your latency bound", "bound of b"),
        ),
        ({"flavour": "gpu"}, {}, "not used", "not used", "flavours differ"),
        ({}, {"demand_preference": "LSO"}, "not used", "local service only", "b takes local"),
        ({"capacity": 0}, {}, "no capacity to offer", "not used", "a has no capacity"),
        ({}, {"demand": 0}, "not used", "no demand", "b has no demand"),
        ({"unit_cost": 9}, {}, "not used", "not used", "more than its price"),
        ({}, {"capacity": 10}, "not used", "not used", "different federations"),
    ],
)
def test_a_reason_rests_on_ones_own_figures_alone(
    seller, buyer, to_the_seller, to_the_buyer, to_an_admin
):
    data = {"msps": [profile("a", 10, 0, reaches="b") | seller, profile("b", 0, 10) | buyer]}
    books, _ = accounts(data, method="optimal")
    for msp, expected in ("a", to_the_seller), ("b", to_the_buyer):
        (link,) = books.statement(msp).links
        assert expected in link.reason
        assert b"detail" not in codec.dumps(link)
        if expected == "not used":
            assert to_an_admin in books.statement(msp, for_admin=True).links[0].detail


def test_only_an_admins_hint_names_an_msp_that_is_not_listed():
    books, _ = accounts({"msps": [profile("a", reaches=["hiden"]), profile("hidden")]})
    own, admins = (books.statement("a", for_admin=flag).links[0] for flag in (False, True))
    assert (own.reason, own.hint, admins.hint) == ("no such address", None, "hidden")


def test_further_statements_do_not_go_through_the_whole_market_again(monkeypatch):
    books, _ = accounts({"msps": [profile("north"), profile("b", reaches=["nort"])]})
    books.statement("north")
    monkeypatch.setattr(statements, "Hints", None)
    assert books.statement("b", for_admin=True).links[0].hint == "north"


def test_a_case_is_noted_where_it_overrides_and_never_overrides_partners():
    rows = [
        profile("a", 20, 0, reaches="b", service_policy="LRF"),
        profile("b", 0, 10, partners={"deny": ["a"]}),
    ]
    books, solved = accounts({"msps": rows}, method="optimal", case="MP")
    assert solved.result.served == 0
    note = "the run's case MP overrode your service_policy LRF with MP at a"
    assert (books.statement("a").notes, books.statement("b").notes) == ([note], [])
