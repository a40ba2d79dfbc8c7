from fractions import Fraction
from itertools import permutations

import pytest
from scipy.optimize import linprog

from mecfed import game
from mecfed.experiments.markets import gaussian, geographic
from mecfed.game.accounts.invoices import bill
from mecfed.game.accounts.trades import Trade
from tests.support.markets import market_of, mixed, profile
from tests.support.oracle import paid
from tests.support.sites import SitesOracle, scattered

STEP = Fraction(1, 10**6)


def plain(market):
    return market.model_dump() | {"terms": {"slots": 1}}


def oracle_of(data):
    return SitesOracle(data | {"msps": [{"inbound": []} | row for row in data["msps"]]})


def invoiced(data, options, secret=None):
    """The lines by kind, once it is shown that they close every MSP's books."""
    solved, oracle = game.solve_with_schedule(data, options), oracle_of(data)
    accounts = game.accounts_of(data, options, solved.result, solved.schedule, secret=secret)
    invoices = accounts.invoices()
    held, lines = oracle.held(solved.schedule), {"service": {}, "share": {}}
    for line in invoices.items:
        held[line.from_] -= Fraction(line.amount)
        held[line.to] += Fraction(line.amount)
        lines[line.kind][line.to, line.from_] = line
    assert held == paid(solved.result)
    trades = {pair: t for pair, t in oracle.trades(solved.schedule).items() if pair[0] != pair[1]}
    assert lines["service"].keys() == trades.keys()
    slack = STEP * max(len(federation.members) for federation in solved.result.federations)
    for pair, (units, cost, revenue) in trades.items():
        assert lines["service"][pair].units == units
        assert cost - slack <= lines["service"][pair].amount <= revenue + slack
    assert all(line.amount > 0 for line in lines["share"].values())
    return solved, oracle, trades, lines["share"]


def least_shares(solved, oracle, trades, pairs):
    """By a linear program, the least total of share lines over these pairs; None if none do."""
    held, payouts, columns = oracle.held(solved.schedule), paid(solved.result), [*trades, *pairs]
    matrix = [[(j == payer) - (j == payee) for payee, payer in columns] for j in held]
    ranges = [(float(cost), float(revenue)) for _, cost, revenue in trades.values()]
    return linprog(
        [0] * len(trades) + [1] * len(pairs),
        A_eq=matrix,
        b_eq=[float(held[j] - payouts[j]) for j in held],
        bounds=ranges + [(0, None)] * len(pairs),
    ).fun


@pytest.mark.parametrize("seed", range(30))
def test_a_stable_payout_has_no_share_line(seed):
    data = scattered(seed, 7, money=300, step="0.01") if seed % 2 else plain(gaussian(9, seed))
    options = {"method": "optimal", "payout": ["core", "prices", "nucleolus"][seed % 3]}
    assert invoiced(data, options)[-1] == {}


def test_a_large_federation_is_invoiced_by_service_alone():
    market = geographic(120, 1)
    assert invoiced(plain(market), {"method": "optimal", "payout": "prices"})[-1] == {}


def test_share_lines_are_as_small_as_a_linear_program_says_and_prefer_traders():
    with_shares = among_traders = 0
    for seed in range(40):
        data = scattered(seed, 6, money=60) if seed % 2 else plain(gaussian(7, seed, link_cost=50))
        ids = [row["id"] for row in data["msps"]]
        solved, oracle, trades, shares = invoiced(data, {"method": "given", "structure": [ids]})
        total = float(sum(line.amount for line in shares.values()))
        least = least_shares(solved, oracle, trades, [*permutations(ids, 2)])
        assert total == pytest.approx(least, abs=1e-5)
        with_shares += bool(shares)
        traders = {*trades, *(pair[::-1] for pair in trades)}
        admitted = {
            p for p in permutations(ids, 2) if oracle.admits(*p) and oracle.admits(*p[::-1])
        }
        for allowed in traders, admitted:
            if allowed and least_shares(solved, oracle, trades, [*allowed]) == pytest.approx(least):
                assert shares.keys() <= allowed
                among_traders += bool(shares) and allowed is traders
    assert with_shares > 10
    assert among_traders > 0


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.parametrize("method", ["optimal", "given"])
def test_the_books_close_with_the_largest_and_finest_amounts(seed, method):
    data = plain(mixed(seed, 6, units=10**9, money=10**18, step="1e-9"))
    structure = [[row["id"] for row in data["msps"]]] if method == "given" else None
    shares = invoiced(data, {"method": method, "structure": structure})[-1]
    assert method == "given" or not shares


def test_amounts_keep_away_from_the_ends_where_there_is_a_choice():
    # 0 must pay 1 a net 190. At the middle of one range, the other amount would be at its end.
    trades = [Trade(1, 0, 1, 100, 300), Trade(0, 1, 1, 10, 210)]
    profiles = market_of(profile("a"), profile("b")).msps
    service = bill({0: 100, 1: 300}, trades, profiles).service
    assert service[0, 1] - service[1, 0] == 190
    assert 120 <= service[0, 1] <= 280
    assert 30 <= service[1, 0] <= 190


def test_only_the_msp_that_refuses_the_other_is_warned_of_a_forced_share_line():
    # b is idle, but could stand in for c, so Banzhaf pays it. a's line to c cannot cover that.
    market = market_of(
        profile("a", 0, 10, 0, 10),
        profile("b", 10, 0, 1, 0, ["a"], partners={"deny": ["c"]}),
        profile("c", 10, 0, 0, 0, ["a"]),
        profile("d", 10, 10, 0, 10, partners={"allow": []}),
    )
    options = {"method": "given", "structure": [["a", "b", "c", "d"]]}
    solved = game.solve_with_schedule(market, options)
    invoices = game.accounts_of(market, options, solved.result, solved.schedule).invoices()
    shares = {frozenset({q.from_, q.to}) for q in invoices.items if q.kind == "share"}
    assert frozenset("ab") in shares
    assert frozenset("bc") not in shares
    assert any("d" in pair for pair in shares)
    assert {warning[:8] for warning in invoices.warnings} == {'MSP "d":'}
