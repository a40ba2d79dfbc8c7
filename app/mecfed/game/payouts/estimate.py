"""Banzhaf values estimated from a fraction of the table, with their variances.

The fraction is a fractional factorial design: a linear code, shifted at random. That is unbiased,
and where no d − 1 of its columns add up to zero, exact but for interactions of d − 1 or more MSPs.
"""

from functools import cache

import numpy as np

from mecfed.game.provisioning.arrays import Flags, Floats, Ints
from mecfed.game.provisioning.kernel import simplex
from mecfed.game.provisioning.parts import Part
from mecfed.game.provisioning.workers import Workers

_MOST_SUBSETS = 2**12


@cache
def design(size: int, distance: int) -> Flags | None:
    """For each subset, who is in it: the greedy code of this distance. None if it is too large."""
    everything, columns = np.arange(_MOST_SUBSETS), []
    # The fewest of the columns so far that add up to each number.
    fewest = np.where(everything, distance, 0)
    for _ in range(size):
        if not (column := int((fewest >= distance - 1).argmax())):
            return None
        columns.append(column)
        fewest = np.minimum(fewest, fewest[everything ^ column] + 1)
    # Independent columns first, so that subsets begin alike.
    columns.sort(key=lambda column: column.bit_count() > 1)
    subsets = everything[: 1 << max(columns).bit_length(), None]
    return np.asarray(np.bitwise_count(subsets & np.array(columns)) % 2 == 1)


def shifts(part: Part, count: int) -> Ints:
    """How often each row is solved: its share of `count` by turnover, but twice at least."""
    network = part.reduction.network
    sales = network.demand[:, part.chosen] * (1.0 + network.price[:, part.chosen])
    turnover = network.weight * (1 + sales.sum(axis=1))
    return np.asarray(np.maximum(np.rint(count * turnover / turnover.sum()), 2).astype(np.int64))


def steps(subsets: Flags) -> float:
    """About how many times one shift adds an MSP to a solution."""
    count, size = subsets.shape
    return float(count * (1 + (size + 1 - count.bit_length()) / 2))


def _once(part: Part, row: int, subsets: Flags, bits: Ints, stop: Flags) -> Floats:
    """One row's Banzhaf values, from a design shifted and dealt to the members by random bits."""
    inside, order = subsets ^ (bits % 2 == 1), np.argsort(bits, kind="stable")
    inside = inside[np.lexsort(inside.T[::-1])]
    # A subset goes on from the one before it, as far as the two begin alike.
    is_new = inside & (np.diff(inside, axis=0, prepend=~inside[:1]).cumsum(axis=1) > 0)
    level = inside.cumsum(axis=1)[is_new]
    walk = part.steps(order[is_new.nonzero()[1]], level - 1, level)
    _, gains = simplex.values(
        walk, part.sites[row : row + 1], np.ones(1, np.int64), part.pairs, stop
    )
    values = np.append(0, gains)[is_new.sum(axis=1).cumsum() * inside.any(axis=1), None]
    return np.asarray(2 * np.where(inside, values, -values).mean(axis=0)[np.argsort(order)])


def banzhaf(
    part: Part, subsets: Flags, times: Ints, seed: list[int], workers: Workers
) -> tuple[Floats, Floats]:
    """Each member's Banzhaf value; and rows of deviations, whose squares add up to its variance."""
    network = part.reduction.network
    rows = np.repeat(np.arange(network.rows), times)
    bits = np.random.PCG64(seed).random_raw((len(rows), len(part.members))).astype(np.int64)
    found = np.zeros(bits.shape)

    def fill(task: int, stop: Flags) -> None:
        found[task] = _once(part, rows[task], subsets, bits[task], stop)

    workers.supervise(len(rows), fill)
    found *= network.weight[rows, None]
    means = np.add.reduceat(found, times.cumsum() - times) / times[:, None]
    base = [float(network.base[member]) for member in part.members]
    deviations = (found - means[rows]) / np.sqrt(times * (times - 1))[rows, None]
    return means.sum(axis=0) + base, deviations
