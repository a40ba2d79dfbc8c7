"""Rejecting a hopeless merge without its table. This is an estimate, and not a proof.

It never accepts: a merge that it lets through is judged on its payouts as any other is.
"""

import math
from collections.abc import Iterator

import numpy as np

from mecfed.game.formation.rules import Paid
from mecfed.game.payouts import estimate, sampled
from mecfed.game.payouts.sharing import MarketGame
from mecfed.game.provisioning.arrays import Floats, Members
from mecfed.game.provisioning.parts import Part

# A member must lose by this many standard errors, and by this share of its payout as well: an
# effect of very few subsets may show in neither the estimate nor its error.
ERRORS, _LEAST_LOSS = 6, 0.0001
# Above exact_limit a sample decides, which may be this far out.
_SAMPLE_ROOM = 0.005
# A table is costly from so many members, and from so many steps × sites × rows.
_FEWEST_MEMBERS, _LEAST_WORK = 9, 2**20
# Ever finer estimates: the design's distance, the shifts, and the score from which a member's
# loss is too unlikely to look for it.
_ROUNDS = (4, 48, math.inf), (4, 192, -2), (6, 48, 1), (8, 48, 1)


class Screen:
    def __init__(self, game: MarketGame) -> None:
        self.rejected = 0
        self._game, options = game, game.options
        # Restarts meet the same merges again.
        self._known: dict[tuple[Members, int, int], tuple[Floats, Floats]] = {}
        self._is_on = (
            options.screen
            and (options.payout_rule, options.engine) == ("banzhaf", "kernel")
            and not game.network.has_one_site_each
            and game.engine.reduction.fits_simplex
        )

    def rejects(self, one: Paid, other: Paid, value: int) -> bool:
        """Whether some member all but certainly gets less in their union, which has this value."""
        is_rejected = self.lowest_score(one, other, value) < -ERRORS
        self.rejected += is_rejected
        return is_rejected

    def lowest_score(self, one: Paid, other: Paid, value: int) -> float:
        """The least that a member gains, given the benefit of the doubt, in standard errors.

        Infinite if there is no estimate. None may cost more than half of what the payouts do.
        """
        game, score, size = self._game, math.inf, len(one[0]) + len(other[0])
        if not self._is_on or size < _FEWEST_MEMBERS:
            return score
        members = tuple(sorted(one[0] + other[0]))
        part = Part.of(game.engine.reduction, np.array(members))
        if size > game.options.exact_limit:
            work, room = 2.0 * sampled.sample_size(size) * len(part.chosen), _SAMPLE_ROOM
        else:
            work, room = sum(map(_table_work, part.regions())), _LEAST_LOSS
        if (work := work * game.network.rows) < _LEAST_WORK:
            return score
        before = np.array([due for _, due in sorted([*_to_beat(one), *_to_beat(other)])])
        prints = sum(game.network.fingerprints[member] for member in members)
        for distance, count, highest in _ROUNDS:
            subsets, times = estimate.design(size, distance), estimate.shifts(part, count)
            if subsets is None or not -ERRORS <= score <= highest:
                continue
            if 2 * estimate.steps(subsets) * times.sum() * len(part.chosen) / size <= work:
                if (key := (members, distance, count)) not in self._known:
                    seed = [game.options.seed, prints, distance, count]
                    found = estimate.banzhaf(part, subsets, times, seed, game.engine.workers)
                    self._known[key] = self._payouts(members, value, *found)
                payout, error = self._known[key]
                score = float(((payout - before + room * np.abs(before)) / error).min())
        return score

    def _payouts(
        self, members: Members, value: int, beta: Floats, deviations: Floats
    ) -> tuple[Floats, Floats]:
        """As `power.scale_banzhaf`. The value is above the members' own, so the weights are too."""
        own = np.array([float(self._game.standalone[member]) for member in members])
        first = own * (own.min() < 0)
        weights, shared = beta - first, float(value) - first.sum()
        if weights.sum() <= 0:
            return own, np.full(len(own), np.inf)
        linear = deviations - np.outer(deviations.sum(axis=1), weights / weights.sum())
        variance = (linear**2).sum(axis=0)
        # A member's own variance may be low by chance, and floats lose a little of a large value.
        error = np.sqrt(np.maximum(variance, variance.mean())) + 1e-12 * weights.sum()
        scale = shared / weights.sum()
        return first + weights * scale, error * scale


def _table_work(region: Part) -> float:
    size = len(region.members)
    return float(2**size * len(region.chosen) / size)


def _to_beat(paid: Paid) -> Iterator[tuple[int, float]]:
    members, shares = paid
    for at, member in enumerate(members):
        error = shares.errors[at] if shares.errors else 0
        yield member, shares.numerators[at] / shares.denominator + float(error)
