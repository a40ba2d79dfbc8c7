"""What one rate for a whole plan does to those who pay by it. Not timings."""

from collections import Counter
from fractions import Fraction
from itertools import combinations, product

from benchmarks.harness import row, sized, table
from benchmarks.incentives import RULES
from benchmarks.invoices import SECRETS
from benchmarks.sites import public
from mecfed import codec, game
from mecfed.billing import tariffs
from mecfed.experiments.sites import metro
from mecfed.game.provisioning.flows import Flows
from mecfed.game.provisioning.network import build


def _lines(network, schedule):
    """For each flow: its slot, pair of MSPs, flavour, units, unit cost and unit price."""
    flows, step = Flows.from_schedule(network, schedule), Fraction(1, 10**network.places)
    price = network.price[flows.row, flows.client]
    cost = price - network.margin(flows.row, flows.pair)
    for slot, of_slot in enumerate(network.row_of_slot):
        for at in (flows.row == of_slot).nonzero()[0]:
            pair = network.ids[flows.seller[at]], network.ids[flows.buyer[at]]
            flavour = tariffs.flavour_key(network.sites[flows.provider[at]].flavour)
            yield (
                slot,
                pair,
                flavour,
                int(flows.units[at]),
                int(cost[at]) * step,
                int(price[at]) * step,
            )


def _trial(market, options):
    """The part of the traded units whose rate is in range, and each shortfall against alone."""
    network, slots, solved = (
        build(market, None),
        market.terms.slots,
        game.solve_with_schedule(market, options),
    )
    accounts = game.accounts_of(market, options, solved.result, solved.schedule, secret=SECRETS[0])
    rates = {
        (t.provider, t.client): t
        for t in tariffs.of_run(accounts.invoices(), accounts.deliveries())
    }
    earned, alone, traded = Counter(), Counter(), Counter()
    for slot, pair, flavour, units, cost, price in _lines(network, solved.schedule):
        rate = rates[pair].services[flavour].rate if pair in rates else cost
        earned[pair[0], slot] += units * (rate - cost)
        earned[pair[1], slot] += units * (price - rate)
        traded[cost <= rate <= price] += units * (pair in rates)
    for (provider, client), tariff in rates.items():
        for slot in range(slots):
            earned[provider, slot] += tariff.share / slots
            earned[client, slot] -= tariff.share / slots
    apart = game.solve_with_schedule(
        market, {"method": "given", "structure": [[m] for m in network.ids]}
    )
    for slot, pair, _, units, cost, price in _lines(network, apart.schedule):
        alone[pair[0], slot] += units * (price - cost)
    shortfalls = []
    for msp, (start, end) in product(network.ids, combinations(range(slots + 1), 2)):
        got, own = (sum(of[msp, slot] for slot in range(start, end)) for of in (earned, alone))
        shortfalls.append((own - got) / (own or 1))
    return traded[True] / max(traded.total(), 1), shortfalls


def rates():
    table(
        "A plan at its rates, for each MSP and each stretch of slots that it could be in force for",
        *("market", "method and payout", "traded units with a rate from cost to price"),
        *("stretches that leave an MSP below working alone", "by at most"),
    )
    clouds = public("clouds-24h")
    markets = {"clouds-24h": clouds and codec.validate(game.Market, codec.parse(clouds))}
    markets["8 × 125 sites"] = metro(*sized((8, 125), (3, 4, 3)))
    for name, market in markets.items():
        for method, options in RULES.items() if market else ():
            in_range, shortfalls = _trial(market, options)
            below = f"{sum(each > 0 for each in shortfalls)} of {len(shortfalls)}"
            row(name, method, f"{in_range:.2%}", below, f"{float(max(0, *shortfalls)):.1%}")


PARTS = {"rates": rates}
