"""A whole merge-and-split run, against the same search on one integer program a coalition."""

import random

from benchmarks import peers
from benchmarks.harness import against, agree, alone, row, sized, table, timed
from mecfed import game
from mecfed.experiments.markets import gaussian
from mecfed.game.deadline import Deadline
from mecfed.game.formation import methods
from mecfed.game.formation.search import Search
from mecfed.game.payouts.sharing import MarketGame
from mecfed.game.provisioning.engines.compiled import KernelEngine
from mecfed.game.provisioning.engines.reference import PulpEngine
from mecfed.game.provisioning.network import build

SAMPLE = sized(300, 5)


class Memoised(PulpEngine):
    """The PuLP engine's memory and tables, over any way to a value."""

    def __init__(self, network, solve):
        super().__init__(network, Deadline())
        self._solve = solve


def ours(size, seed):
    game.warm_up()
    market = gaussian(size, seed)
    seconds, result = timed(lambda: game.solve(market, game.Options(seed=seed)), 5)
    return seconds, [federation.members for federation in result.federations]


def _search(network, solve, seed):
    options = game.Options(seed=seed)
    valued = MarketGame(network, Memoised(network, solve), options)
    outcome = Search(
        valued, methods.neighbours(network), network.fingerprints, options, Deadline()
    ).best()
    return sorted(sorted(network.ids[j] for j in members) for members, _ in outcome.federations)


def the_papers_way(size, seed, whole):
    """The search alone: no plans and no verdict, which our time includes."""
    network, asked = build(gaussian(size, seed)), {}
    kernel = KernelEngine(network, Deadline())
    solve = (lambda members: peers.integer_program(network, members)) if whole else kernel.value
    seconds, structure = timed(
        lambda: _search(network, lambda members: asked.setdefault(members, solve(members)), seed)
    )
    if not whole:
        sample = random.Random(0).sample(list(asked), SAMPLE)
        seconds, values = timed(lambda: [peers.integer_program(network, m) for m in sample])
        agree([asked[members] for members in sample], values, "sampled coalition values")
        seconds *= len(asked) / SAMPLE
    return seconds, structure, len(asked)


def run():
    table(
        f"A whole merge-and-split run (means; * extrapolated from {SAMPLE} programs a market)",
        *("MSPs", "markets", "ours", "the paper's way", "its programs", "ratio", "target"),
        "peak MB, ours and its",
    )
    for size, count, target in sized([(10, 5, 50), (100, 3, 300)], [(4, 1, 50), (12, 1, 300)]):
        mine = [alone(ours, size, seed) for seed in range(count)]
        papers = [alone(the_papers_way, size, seed, size <= 10) for seed in range(count)]
        agree([m[0][1] for m in mine], [p[0][1] for p in papers], f"federations of {size} MSPs")
        fast, slow = (sum(each[0][0] for each in side) / count for side in (mine, papers))
        row(
            *(size, count, f"{fast * 1000:.1f} ms", f"{slow:,.1f} s{'*' * (size > 10)}"),
            f"{sum(p[0][2] for p in papers) // count:,}",
            *(against(slow / fast, target), f"{target}×"),
            ", ".join(f"{max(each[1] for each in side):.0f}" for side in (mine, papers)),
        )


PARTS = {"search": run}
