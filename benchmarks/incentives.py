"""What an MSP can gain by misreporting, and learn of a partner. Not timings."""

import itertools
from decimal import Decimal

from benchmarks.harness import row, sized, table
from mecfed import game
from mecfed.experiments.markets import gaussian

MARKETS = sized(40, 1)
FACTORS = [Decimal(factor) for factor in ("0.7", "0.85", "0.95", "1", "1.05", "1.15", "1.3")]
RULES = {
    "merge and split, `banzhaf`": {},
    "optimal, `core`": {"method": "optimal"},
    "optimal, `prices`": {"method": "optimal", "payout": "prices"},
}


def _true_gain(market, options, cost_factor, price_factor):
    """What the first MSP really earns beyond working alone, if it scales what it declares."""
    true, *others = market.msps
    cost, price = true.unit_cost * cost_factor, true.unit_price * price_factor
    declared = true.model_copy(update={"unit_cost": cost, "unit_price": price})
    result = game.solve(game.Market(msps=[declared, *others]), options)
    (home,) = (federation for federation in result.federations if true.id in federation.members)
    (payout,) = (line.payout for line in home.payouts if line.msp == true.id)
    payout += sum(q.units for q in home.plan if q.to == true.id) * (true.unit_price - price)
    payout -= sum(q.units for q in home.plan if q.from_ == true.id) * (true.unit_cost - cost)
    return payout - min(true.capacity, true.demand) * max(true.unit_price - true.unit_cost, 0)


def misreporting():
    table(
        f"One MSP tries {len(FACTORS) ** 2 - 1} false costs and prices, in {MARKETS} markets",
        *("method and payout", "markets where the best lie pays", "extra, against its honest gain"),
        "lies that lose money",
    )
    for name, options in RULES.items():
        honest, extra, lost = [], [], 0
        for seed in range(MARKETS):
            market, chosen = gaussian(sized(10, 5), seed), options | {"seed": seed}
            gains = {
                f: _true_gain(market, chosen, *f) for f in itertools.product(FACTORS, repeat=2)
            }
            honest.append(gains[1, 1])
            extra.append(max(gains.values()) - honest[-1])
            lost += sum(gain < honest[-1] - Decimal("0.01") for gain in gains.values())
        pays = sum(more > Decimal("0.01") for more in extra)
        lies = MARKETS * (len(FACTORS) ** 2 - 1)
        row(name, pays, f"{sum(extra) / sum(honest):.0%}", f"{lost / lies:.0%}")


def inference():
    table(
        "A buyer in a federation of two guesses its partner's cost as (invoice − own gain) / units",
        *("federations", "guessed exactly"),
    )
    guesses = []
    for seed in range(sized(1000, 20)):
        market = gaussian(2, seed)
        solved = game.solve_with_schedule(market)
        accounts = game.accounts_of(
            market, None, solved.result, solved.schedule, secret=f"{seed:016}"
        )
        if len(lines := accounts.invoices().items) == 1:
            (seller,) = (each for each in market.msps if each.id == lines[0].to)
            guess = (lines[0].amount - accounts.statement(lines[0].from_).gain) / lines[0].units
            guesses.append(guess == seller.unit_cost)
    row(len(guesses), sum(guesses))


PARTS = {"misreporting": misreporting, "inference": inference}
