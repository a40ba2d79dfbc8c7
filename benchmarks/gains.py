"""What each method achieves on the paper's markets. Not a timing: it is the same everywhere."""

import itertools
import statistics

from benchmarks.harness import row, sized, table
from mecfed import game
from mecfed.experiments.markets import Amounts, gaussian

MARKETS = sized(100, 1)


def run():
    table(
        f"Share of the possible gain taken, and markets blocked, of {MARKETS}",
        *("case", "mean demand", "merge and split: gain", "blocked", "optimal: gain", "blocked"),
    )
    for case, demand in itertools.product(["LSF", "LRF", "MP"], [1000, 1200]):
        markets, cells = [gaussian(10, n, Amounts(demand=demand)) for n in range(MARKETS)], []
        for method in "merge_and_split", "optimal":
            results = [
                game.solve(market, game.Options(method=method, case=case, seed=seed))
                for seed, market in enumerate(markets)
            ]
            taken = statistics.mean(r.social_welfare - r.standalone_welfare for r in results)
            possible = statistics.mean(r.optimal_welfare - r.standalone_welfare for r in results)
            blocked = sum(result.stability.status == "blocked" for result in results)
            cells += f"{taken / possible:.1%}", blocked
        row(case, demand, *cells)


PARTS = {"gains": run}
