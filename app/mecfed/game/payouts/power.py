"""Banzhaf and Shapley payouts from a full table of values."""

from collections.abc import Sequence
from functools import cache
from math import factorial
from operator import mul

from mecfed.game.payouts import Shares
from mecfed.game.provisioning.arrays import Values
from mecfed.game.provisioning.kernel.sums import contributions


def floors(sums: Sequence[int], standalone: Sequence[int]) -> Sequence[int] | None:
    """What members get before the rest is shared, where u(F) · β_j / Σβ would be meaningless."""
    return standalone if min(standalone) < 0 or not sum(sums) else None


def scale_banzhaf(value: int, sums: Sequence[int], count: int, standalone: Sequence[int]) -> Shares:
    """Payouts from the Banzhaf values β_j = sums[j] / count."""
    first = floors(sums, standalone)
    if first is None:
        return Shares(value, [value * part for part in sums], sum(sums), (sums, count))
    weights = [part - count * own for part, own in zip(sums, first, strict=True)]
    if not sum(weights):
        # Either there is no gain to share, or a sample missed it.
        weights = [1] * len(sums)
    total, gain = sum(weights), value - sum(first)
    numerators = [own * total + gain * weight for own, weight in zip(first, weights, strict=True)]
    return Shares(value, numerators, total, (sums, count))


def banzhaf(table: Values, standalone: Sequence[int]) -> Shares:
    size = len(standalone)
    return scale_banzhaf(table.item(-1), contributions(table, size), 1 << size - 1, standalone)


@cache
def _orders_by_size(size: int) -> list[int]:
    return [factorial(before) * factorial(size - 1 - before) for before in range(size)]


def shapley(table: Values, size: int) -> Shares:
    sums, orders = contributions(table, size, by_size=True), _orders_by_size(size)
    numerators = [sum(map(mul, orders, sums[at : at + size])) for at in range(0, size**2, size)]
    return Shares(table.item(-1), numerators, factorial(size))
