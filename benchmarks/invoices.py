"""What a month of invoices tells a partner, and how their time grows with partner lists."""

import random
from collections import Counter, defaultdict
from contextlib import suppress
from decimal import Decimal
from math import isclose
from operator import eq
from statistics import StatisticsError, linear_regression, mean, median

from benchmarks.harness import alone, row, sized, table, timed
from benchmarks.incentives import RULES
from benchmarks.sites import public
from mecfed import codec, game
from mecfed.experiments.markets import gaussian, geographic
from mecfed.experiments.sites import metro

DAYS = sized(30, 3)
SECRETS = [f"the benchmark's secret {number}" for number in range(sized(3, 2))]


def _day(market, rng):
    """Each site's demand, and each MSP's costs, are up to a fifth higher or lower."""
    data = codec.loads(codec.dumps(market))
    for msp in data["msps"]:
        dearer = Decimal(rng.randint(80, 120)) / 100
        for holder in (msp, *msp.get("sites", ())):
            if (cost := holder.get("unit_cost")) is not None:
                is_list = isinstance(cost, list)
                holder["unit_cost"] = [n * dearer for n in cost] if is_list else cost * dearer
            if (demand := holder.get("demand")) is not None:
                busier = rng.uniform(0.8, 1.2)
                is_list = isinstance(demand, list)
                holder["demand"] = (
                    [round(n * busier) for n in demand] if is_list else round(demand * busier)
                )
    return codec.validate(game.Market, data)


def _views(market, options, solved, secret):
    """For each side of each service line: its own figure, the rate and the other's; and shares.

    A buyer's are negated, so that the other's figure is always the highest.
    """
    books = game.accounts_of(market, options, solved.result, solved.schedule, secret=secret)
    ends = {(each.client, each.provider): each for each in books.deliveries()}
    views, lines = {}, books.invoices().items
    for line in (line for line in lines if line.kind == "service"):
        *_, cost, revenue = ends[line.from_, line.to]
        cost, rate, price = (float(each / line.units) for each in (cost, line.amount, revenue))
        views[secret, "seller", line.to, line.from_] = cost, rate, price
        views[secret, "buyer", line.from_, line.to] = -price, -rate, -cost
    return views, sum(line.amount for line in lines if line.kind == "share")


def _is_exact(own, rate, other):
    """Whether trying each 32nd of the range, up to its very end, gives the other's figure."""
    return any(isclose(own + (rate - own) * 32 / n, other, rel_tol=1e-7) for n in range(1, 33))


def _errors(days):
    """Of three estimates of the other's mean figure, as parts of the mean margin."""
    owns, rates, others = zip(*days, strict=True)
    own, part = mean(owns), 0.5
    with suppress(StatisticsError):  # its own figure never changed
        part = min(max(1 - linear_regression(owns, rates).slope, 0.1), 1)
    guesses = 2 * mean(rates) - own, max(rates), own + (mean(rates) - own) / part
    return [abs(guess - mean(others)) / (mean(others) - own) for guess in guesses]


def _month(market, options):
    seen, rng = defaultdict(list), random.Random(0)
    for _ in range(DAYS):
        today = _day(market, rng)
        solved = game.solve_with_schedule(today, options)
        for secret in None, *SECRETS:
            for who, view in _views(today, options, solved, secret)[0].items():
                seen[who].append(view)
    for label, secrets in ("no", [None]), ("yes", SECRETS):
        sides = [days for (secret, *_), days in seen.items() if secret in secrets]
        exact = mean(any(_is_exact(*day) for day in days) for days in sides)
        errors = zip(*(_errors(days) for days in sides if len(days) > DAYS / 2), strict=True)
        yield label, len(sides), f"{exact:.1%}", *(f"{median(each):.0%}" for each in errors)


def month():
    table(
        f"Each side estimates the other's cost or price from {DAYS} daily rates",
        *("market", "method and payout", "secret", "sides", "exact on some day"),
        *("median error over the margin: from the middle", "nearest rate", "by regression"),
    )
    clouds = public("clouds-24h")
    markets = {"clouds-24h": clouds and codec.validate(game.Market, codec.parse(clouds))}
    markets["8 × 25 sites"] = metro(*sized((8, 25), (3, 4, 3)))
    for name, market in markets.items():
        for method, options in RULES.items() if market else ():
            for cells in _month(market, options):
                row(name, method, *cells)


def fixed():
    count = sized(200, 3)
    table(
        f"What payouts leave no room to hide, in {count} of the paper's markets",
        *("method and payout", "service lines", "the same under two secrets"),
        *("show a side the other's figure: without a secret", "with one"),
        "share lines with a secret, over those without",
    )
    banzhaf = {"optimal, `banzhaf`": {"method": "optimal", "payout": "banzhaf"}}
    for name, options in (RULES | banzhaf).items():
        sums = Counter()
        for seed in range(count):
            market = gaussian(sized(10, 5), seed)
            solved, seen = game.solve_with_schedule(market, options), []
            for at, secret in enumerate((None, *SECRETS[:2])):
                views, shares = _views(market, options, solved, secret)
                seen.append([*views.values()])
                exact = [_is_exact(*view) for view in seen[-1]]
                sums["shown", at] += sum(map(max, exact[::2], exact[1::2]))
                sums["shares", at] += shares
            sums["lines"] += len(views) // 2
            sums["same"] += sum(map(eq, seen[1], seen[2])) // 2
        parts = (sums[key] / sums["lines"] for key in ("same", ("shown", 0), ("shown", 1)))
        more = f"{sums['shares', 1] / sums['shares', 0]:.2f}×" if sums["shares", 0] else "none"
        row(name, sums["lines"], *(f"{part:.0%}" for part in parts), more)


def _with_lists(size):
    data = codec.loads(codec.dumps(geographic(size, link_cost=100)))
    ids = [msp["id"] for msp in data["msps"]]
    for at, msp in enumerate(data["msps"]):
        msp["partners"] = {"deny": [ids[at - 1]]}
    market = codec.validate(game.Market, data)
    options = {"method": "given", "structure": [ids]}
    solved = game.solve_with_schedule(market, options)
    run = market, options, solved.result, solved.schedule
    return timed(lambda: game.accounts_of(*run, secret=SECRETS[0]).invoices())[0]


def lists():
    table("Invoices of one federation whose MSPs each deny one other", "MSPs", "seconds", "peak MB")
    for size in sized((1000, 2000, 4000, 8000), [25]):
        seconds, peak = alone(_with_lists, size)
        row(f"{size:,}", f"{seconds:.1f}", f"{peak:.0f}")


PARTS = {"month": month, "fixed": fixed, "lists": lists}
