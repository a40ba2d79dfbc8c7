"""The screen's verdicts beside the full tables, on the merges that searches try.

One table of a whole market holds those of all its merges. To keep that table affordable, the
operators are small, and the screen's rule on the size of a table is lifted.
"""

from dataclasses import replace
from itertools import islice
from unittest.mock import patch

import numpy as np

from benchmarks.harness import agree, row, sized, table
from mecfed.game import Options
from mecfed.game.deadline import Deadline
from mecfed.game.formation import rules, screen
from mecfed.game.formation.methods import neighbours
from mecfed.game.formation.search import Search
from mecfed.game.payouts.sharing import MarketGame
from mecfed.game.provisioning.arrays import subset_sums
from mecfed.game.provisioning.engines.compiled import KernelEngine
from mecfed.game.provisioning.network import build
from tests.support.sites import UNEVEN, uneven

MARKETS, SEARCHES, EACH = sized((3, 150, 50), (1, 10, 1))


def _game(market):
    network = build(market)
    engine = KernelEngine(network, Deadline())
    whole = engine.table(tuple(range(len(network))))
    engine.table = lambda members: whole[subset_sums([1 << j for j in members], np.int64)]
    engine.value = lambda members: int(whole[sum(1 << j for j in members)])
    return MarketGame(network, engine, Options())


def _tries(game):
    """The merges that need payouts, one for each union, so that no estimate counts twice."""
    found, network = {}, game.network

    def note(one, other, value):
        found.setdefault(tuple(sorted(one[0] + other[0])), (one, other, value))

    for seed in range(SEARCHES):
        options = Options(seed=seed)
        Search(game, neighbours(network), network.fingerprints, options, Deadline(), note).best()
    return found


def _payouts(*federations):
    paid = {
        member: numerator / shares.denominator
        for members, shares in federations
        for member, numerator in zip(members, shares.numerators, strict=True)
    }
    return np.array([paid[member] for member in sorted(paid)])


def _even_score(judge, members, shares):
    """The score if every member just kept its payout, which is the hardest case for the screen."""
    halves = (
        (members[at], replace(shares, numerators=shares.numerators[at]))
        for at in (slice(1), slice(1, None))
    )
    return judge.lowest_score(*halves, shares.value)


def _verdicts(game):
    """For each merge that was estimated: whether it is rejected, whether it is good, the worst
    true change of a payout as a share of it, and its even score."""
    judge = screen.Screen(game)
    for members, (one, other, value) in _tries(game).items():
        if (score := judge.lowest_score(one, other, value)) < np.inf:
            merged, before = (members, game.shares(members)), _payouts(one, other)
            worst = ((_payouts(merged) - before) / np.abs(before)).min()
            is_good = rules.merges("pareto", one, other, merged)
            yield score < -screen.ERRORS, is_good, worst, _even_score(judge, *merged)


@patch.object(screen, "_LEAST_WORK", 0)
def verdicts():
    shape = sized((16, 4, 24), (10, 2, 24))
    table(
        f"The screen on {MARKETS} markets of {' × '.join(map(str, shape))} a row",
        *("markets", "estimated", "good", "rejected", "wrongly", "least true loss of those"),
        f"lowest score had all broken even (-{screen.ERRORS} rejects)",
    )
    for kind in sized(UNEVEN, UNEVEN[:1]):
        games = (_game(uneven(kind, *shape, seed)) for seed in range(MARKETS))
        found = [verdict for game in games for verdict in islice(_verdicts(game), EACH)]
        is_rejected, is_good, worst, even = map(np.array, zip(*found, strict=True))
        wrong = np.count_nonzero(is_rejected & is_good)
        counts = len(found), is_good.sum(), is_rejected.sum(), wrong
        row(kind, *counts, f"{-worst[is_rejected].max(initial=-1):.2%}", f"{even.min():.1f}")
        agree(wrong, 0, "the screen and the tables")


PARTS = {"screen": verdicts}
