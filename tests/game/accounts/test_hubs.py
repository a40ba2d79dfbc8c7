"""Share lines in federations whose MSPs have partner lists."""

import random
from collections import Counter
from itertools import pairwise

from mecfed.game.accounts import invoices
from mecfed.game.accounts.trades import Trade
from mecfed.game.accounts.transfers import cheapest
from mecfed.model.partners import Consent
from tests.support.markets import market_of, profile


def federation(seed):
    """Payouts that have nothing to do with the trades, and lists of every kind."""
    rng = random.Random(seed)
    ids, most = [f"m{at}" for at in range(rng.randint(2, 14))], rng.choice([5, 1000, 10**30])

    def partners():
        names = rng.sample([*ids, "absent"], rng.choice([1, 1, rng.randint(0, len(ids))]))
        return rng.choice(
            [None, *({k: [*map(str.upper, names)]} for k in ("deny", "deny", "allow"))]
        )

    profiles = market_of(*(profile(name, partners=partners()) for name in ids)).msps
    admits = [[Consent(each.partners).admits(name) for name in ids] for each in profiles]
    members = range(len(ids))
    mutual = {(a, b) for a in members for b in members if admits[a][b] and admits[b][a]}
    trades = [
        Trade(*pair, 1, cost := rng.randint(0, most), cost + rng.randint(0, most))
        for pair in sorted(mutual)
        if rng.random() < 0.15
    ]
    profit = sum(trade.revenue - trade.cost for trade in trades)
    cuts = sorted([0, profit, *(rng.randint(0, profit) for _ in ids[1:])])
    return dict(enumerate(b - a for a, b in pairwise(cuts))), trades, profiles, mutual


def test_a_tree_of_hubs_closes_the_books_with_lines_as_good_as_listing_every_pair():
    kinds = Counter()
    for seed in range(80):
        paid, trades, profiles, mutual = federation(seed)
        traders = {frozenset(trade[:2]) for trade in trades}
        totals = []
        for most_pairs in 1000, -1:
            bills, held = invoices.bill(paid, trades, profiles, None, most_pairs), Counter()
            for seller, buyer, _, cost, revenue in trades:
                held[seller] -= cost
                held[buyer] += revenue
            for (payer, payee), amount in (*bills.service.items(), *bills.shares.items()):
                held[payer] -= amount
                held[payee] += amount
            assert held == Counter(paid)
            totals.append(Counter())
            for pair, amount in bills.shares.items():
                assert amount > 0
                totals[-1][pair in mutual, frozenset(pair) in traders] += amount
        assert totals[0] == totals[1]
        kinds.update(totals[0].keys())
    assert len(kinds) == 3
    assert min(kinds.values()) > 10


def test_the_work_grows_about_linearly_when_each_msp_denies_one_other(monkeypatch):
    sizes = []
    monkeypatch.setattr(
        invoices, "cheapest", lambda *flow: sizes.append(len(flow[1])) or cheapest(*flow)
    )

    def channels(size):
        rows = (profile(f"m{n}", partners={"deny": [f"m{(n + 7) % size}"]}) for n in range(size))
        trades = [Trade(0, 0, 1, 0, 100 * size)]
        shares = invoices.bill(
            dict.fromkeys(range(size), 100), trades, market_of(*rows).msps
        ).shares
        assert shares == {(0, member): 100 for member in range(1, size)}
        return sizes[-1]

    assert channels(600) < 5 * channels(150)
