"""Large geographic markets, each MSP linked to its 20 nearest."""

import statistics
from functools import partial

from benchmarks import peers
from benchmarks.harness import against, agree, alone, row, sized, table, timed
from mecfed import game
from mecfed.experiments.markets import geographic
from mecfed.experiments.sites import metro
from mecfed.game.provisioning.network import build

LINK_COSTS = 100, 0
PATIENCE_S = 60
# A run's time varies widely with its few largest federations, so small sizes get many markets.
MARKETS = sized({100: 40, 1000: 8, 10_000: 2}, {25: 1, 30: 1})
LARGE = max(MARKETS)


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
    model = peers.highs_model(peers.problem_of(network))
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
        f"A whole optimal run with prices, {LARGE:,} MSPs, against one HiGHS solve",
        *("link cost", "ours", "HiGHS", "ratio (4×)", "peak MB, ours and its"),
    )
    options = {"method": "optimal", "payout": "prices"}
    for link_cost in LINK_COSTS:
        # In turns, so that a slow spell of the machine falls on both.
        rounds = [
            (alone(ours, LARGE, link_cost, [0], options), alone(highs, LARGE, link_cost))
            for _ in range(5 if link_cost else 1)
        ]
        (((*_, welfare),), peak), ((_, best), their_peak) = rounds[0]
        seconds = statistics.median(mine[0][0] for (mine, _), _ in rounds)
        slow = statistics.median(theirs[0] for _, (theirs, _) in rounds)
        if best is not None:
            agree(welfare, best, "the best welfare")
        times = f"{seconds:.2f} s", f"{slow:.1f} s" + (", stopped unfinished" * (best is None))
        row(link_cost, *times, against(slow / seconds, 4), f"{peak:.0f}, {their_peak:.0f}")


def _both_solvers(market):
    from mecfed.game.provisioning.engines import lemon, pivoting

    game.warm_up()
    problem = peers.problem_of(build(market))
    solvers = partial(pivoting.solve, problem, None), partial(lemon.solve, problem)
    (mine, one), (theirs, other) = (timed(solver, 5) for solver in solvers)
    agree(*(int(problem.prove(each).flow @ problem.gain) for each in (one, other)), "the best gain")
    return mine, theirs


def one_solve():
    table("One problem from a cold start (median of 5)", "market", "our simplex", "LEMON", "ratio")
    markets = {
        f"{size:,} MSPs, link cost {cost}": geographic(size, link_cost=cost)
        for size in (min(MARKETS), LARGE)
        for cost in LINK_COSTS
    }
    for name, market in (markets | {"8 × 1,250 sites": metro(8, sized(1250, 5), 1)}).items():
        (mine, theirs), _ = alone(_both_solvers, market)
        row(name, f"{mine * 1000:.1f} ms", f"{theirs * 1000:.1f} ms", against(theirs / mine, 1))


PARTS = {"simplex": one_solve, "scale": merge_and_split, "optimal": optimal}
