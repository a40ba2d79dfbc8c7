"""Banzhaf and Shapley payouts estimated from a seeded sample, with 95% intervals."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from mecfed.game.payouts import Shares, power
from mecfed.game.payouts.intervals import student_95
from mecfed.game.provisioning.arrays import Floats, Ints, Members, Values
from mecfed.game.provisioning.engines import Engine


def sample_size(members: int) -> int:
    """Fixed by the coalition's size, never by the clock, so that a run can be repeated."""
    return min(max(2**15 // members, 32), 512)


def _draws(size: int, seed: Sequence[int]) -> Ints:
    # Raw bits, because NumPy promises to keep that stream but not those of its distributions.
    return np.random.PCG64(list(seed)).random_raw((sample_size(size), size)).astype(np.int64)


def _by_member(engine: Engine, members: Members, places: Ints, kept: Ints) -> Values:
    added = engine.marginals(np.array(members, np.int64)[places], kept)
    return np.take_along_axis(added, np.argsort(places, axis=1), axis=1).astype(object)


def _half_widths(deviations: Floats) -> list[Fraction]:
    count = len(deviations)
    spread = deviations - deviations.mean(axis=0)
    # Contributions are skewed, so a sample that misses the rare large ones looks too tidy. Allow
    # for one more as far out as the farthest seen.
    widths = student_95(count) * spread.std(axis=0, ddof=1) / math.sqrt(count)
    widths += np.abs(spread).max(axis=0) / count
    # Three digits are all that an error means, and they hide how a platform rounds.
    return [Fraction(f"{width:.3g}") for width in widths.tolist()]


def banzhaf(
    engine: Engine, members: Members, standalone: Sequence[int], seed: Sequence[int]
) -> Shares:
    """Each draw halves the coalition at random, and tries every member on the other half."""
    inside = _draws(len(members), seed) < 0
    count, halves = len(inside), np.concatenate([inside, ~inside])
    places = np.argsort(~halves, axis=1, kind="stable")
    both = _by_member(engine, members, places, halves.sum(axis=1))
    added = np.where(inside, both[count:], both[:count])
    sums = added.sum(axis=0).tolist()
    shares = power.scale_banzhaf(engine.value(members), sums, count, standalone)

    # A payout is a ratio of means; its error is that of the ratio's linear part.
    first = power.floors(sums, standalone) or [0] * len(members)
    weights = (added - np.array(first, object)).astype(float)
    mean, shared = weights.mean(axis=0), shares.value - sum(first)
    if mean.any():
        linear = weights - np.outer(weights.sum(axis=1), mean / mean.sum())
        shares.errors = _half_widths(linear * (shared / mean.sum()))
    else:
        shares.errors = [Fraction(shared)] * len(members)
    return shares


def shapley(engine: Engine, members: Members, seed: Sequence[int]) -> Shares:
    """Each draw is a random order and its reverse, whose errors partly cancel."""
    forward = np.argsort(_draws(len(members), seed), axis=1, kind="stable")
    count, places = len(forward), np.concatenate([forward, forward[:, ::-1]])
    both = _by_member(engine, members, places, np.full(2 * count, len(members)))
    added = both[:count] + both[count:]
    errors = _half_widths((added - added[0]).astype(float) / 2)
    return Shares(sum(both[0].tolist()), added.sum(axis=0).tolist(), 2 * count, errors=errors)
