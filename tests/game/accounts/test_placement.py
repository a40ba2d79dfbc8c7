"""What the amounts of invoices tell those who know one end of their range."""

from fractions import Fraction
from statistics import mean

import pytest

from mecfed import game
from mecfed.experiments.markets import gaussian
from mecfed.experiments.sites import metro
from mecfed.game.accounts.placement import by_secret
from mecfed.game.accounts.trades import Trade
from tests.game.accounts.test_invoices import invoiced, plain
from tests.support.markets import mixed

SECRET, OTHER = "a" * 32, "b" * 32
PRICE = 10**12


def places(market, options, secret):
    """How far each service line is from cost to price, and the share lines."""
    solved = game.solve_with_schedule(market, options)
    accounts = game.accounts_of(market, options, solved.result, solved.schedule, secret=secret)
    ends = {(each.client, each.provider): each for each in accounts.deliveries()}
    found, lines = {}, accounts.invoices().items
    for line in (line for line in lines if line.kind == "service"):
        *_, cost, revenue = ends[line.from_, line.to]
        found[line.from_, line.to] = Fraction(line.amount - cost) / Fraction(revenue - cost)
    return found, [line for line in lines if line.kind == "share"]


def guessable(found):
    return {pair for pair, at in found.items() if abs(at * 32 - round(at * 32)) < 1e-4}


@pytest.mark.parametrize("payout", ["core", "prices", "shapley"])
def test_no_amount_is_at_a_round_part_of_its_range_and_each_depends_on_the_secret(payout):
    market, options = metro(5, 12, 4), {"method": "optimal", "payout": payout}
    without, one, other = (places(market, options, secret)[0] for secret in (None, SECRET, OTHER))
    assert len(guessable(without)) > len(without) / 2 > 5
    assert not guessable(one)
    assert all(one[pair] != other[pair] for pair in one)


def test_share_lines_do_not_push_service_lines_to_their_ends():
    at_an_end = 0
    for seed in range(30):
        market = gaussian(7, seed, link_cost=50)
        options = {"method": "given", "structure": [[each.id for each in market.msps]]}
        without, shares = places(market, options, None)
        if shares:
            at_an_end += sum(at in (0, 1) for at in without.values())
            assert all(0.001 < at < 0.999 for at in places(market, options, SECRET)[0].values())
    assert at_an_end > 10


@pytest.mark.parametrize("seed", range(12))
def test_with_a_secret_the_books_close_and_a_stable_payout_still_has_no_share_line(seed):
    scale = {"units": 10**9, "money": 10**18, "step": "1e-9"} if seed % 2 else {}
    data = plain(mixed(seed, 6, **scale))
    payout = ["core", "prices", "nucleolus"][seed % 3]
    assert invoiced(data, {"method": "optimal", "payout": payout}, SECRET)[-1] == {}
    invoiced(data, {"method": "given", "structure": [[row["id"] for row in data["msps"]]]}, SECRET)


def position(buyer, cost, units=1, seller="seller"):
    start = by_secret(SECRET, seller, buyer, Trade(0, 1, units, cost * units, PRICE * units)).start
    return (start / units - cost) / (PRICE - cost)


def test_many_runs_do_not_average_to_a_known_place_nor_span_a_known_width():
    runs = [[position(f"m{buyer}", cost) for cost in range(100)] for buyer in range(30)]
    means, widths = [*map(mean, runs)], [max(each) - min(each) for each in runs]
    assert max(means) - min(means) > 0.4
    assert max(widths) > 2.5 * min(widths)


def test_two_runs_at_different_costs_do_not_solve_for_the_price():
    for buyer in "abcdefgh":
        low, high = (c + position(buyer, c) * (PRICE - c) for c in (0, PRICE // 10))
        assert low / (1 - (high - low) / (PRICE // 10)) != pytest.approx(PRICE, rel=0.01)


def test_other_units_or_another_spelling_give_no_new_draw():
    assert position("B", 5, units=77, seller="SELLER") == pytest.approx(position("b", 5))


@pytest.mark.parametrize("secret", ["", "short", b"x" * 32])
def test_a_secret_that_hides_nothing_is_refused(secret):
    with pytest.raises(game.InvalidInput, match="at least 16 characters"):
        places(gaussian(2), None, secret)
