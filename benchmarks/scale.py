"""Large geographic markets, each MSP linked to its 20 nearest."""

import statistics

from app import game
from app.experiments.markets import geographic
from app.game.provisioning.network import build
from benchmarks import peers
from benchmarks.harness import against, agree, alone, row, table, timed

LINK_COSTS = 100, 0
PATIENCE_S = 600
# A run's time varies widely with its few largest federations, so small sizes get many markets.
MARKETS = {100: 40, 1000: 8, 10_000: 2}


def ours(size, link_cost, seeds, options):
    game.warm_up()
    measured = []
    for seed in seeds:
        market, chosen = (
            geographic(size, seed, link_cost=link_cost),
            game.Options(seed=seed, **options),
        )
        seconds, result = timed(lambda market=market, chosen=chosen: game.solve(market, chosen))
        largest = max(len(federation.members) for federation in result.federations)
        measured.append((seconds, result.converged, largest, result.social_welfare))
        del market, result
    return measured


def highs(size, link_cost):
    network = build(geographic(size, 0, link_cost=link_cost))
    model = peers.highs_model(network.transport)
    model.setOptionValue("time_limit", float(PATIENCE_S))
    seconds, _ = timed(model.run)
    if model.getModelStatus().name == "kTimeLimit":
        return seconds, None
    return seconds, sum(network.base) - round(model.getObjectiveValue())


def merge_and_split():
    table(
        "Merge and split as the market grows (mean seconds)",
        *("link cost", "MSPs", "markets", "seconds", "against a tenth (15×)", "converged"),
        *("largest federation", "peak MB"),
    )
    for link_cost in LINK_COSTS:
        before = None
        for size, count in MARKETS.items():
            measured, peak = alone(ours, size, link_cost, range(count), {})
            seconds, converged, largest, _ = zip(*measured, strict=True)
            mean = statistics.fmean(seconds)
            growth = against(mean / before, 15, at_most=True) if before else ""
            outcome = "all" if all(converged) else "NO", max(largest), f"{peak:.0f}"
            row(link_cost, f"{size:,}", count, f"{mean:.3g}", growth, *outcome)
            before = mean


def optimal():
    table(
        "A whole optimal run with prices, 10,000 MSPs, against one HiGHS solve",
        *("link cost", "ours", "HiGHS", "ratio (8×)", "peak MB, ours and its"),
    )
    options = {"method": "optimal", "payout": "prices"}
    for link_cost in LINK_COSTS:
        ((seconds, *_, welfare),), peak = alone(ours, 10_000, link_cost, [0], options)
        (slow, best), their_peak = alone(highs, 10_000, link_cost)
        if best is not None:
            agree(welfare, best, "the best welfare")
        times = f"{seconds:.1f} s", f"{slow:.1f} s" + (", stopped unfinished" * (best is None))
        row(link_cost, *times, against(slow / seconds, 8), f"{peak:.0f}, {their_peak:.0f}")
