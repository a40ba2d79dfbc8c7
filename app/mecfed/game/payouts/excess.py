"""Finding the coalition that is paid furthest below its value."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from mecfed.game.provisioning.arrays import Flags, Values, subset_sums

_BLOCK_BITS = 15


def largest_excess(
    table: Values, numerators: Sequence[int], denominator: int, among: Flags | None = None
) -> tuple[int, Fraction]:
    """The non-empty coalition, as a mask, with the largest u(S) − x(S), and that excess.

    Of several, one with the fewest members. Floats only narrow the field; integers decide.
    """
    bits = min(len(numerators), _BLOCK_BITS)
    rough = [numerator / denominator for numerator in numerators]
    low, high = subset_sums(rough[:bits], float), subset_sums(rough[bits:], float)
    half = len(numerators) // 2
    paid = subset_sums(numerators[:half], object), subset_sums(numerators[half:], object)
    tolerance = 1e-13 * (sum(map(abs, rough)) + float(max(table.max(), -table.min())))
    best: tuple[int, int, int] | None = None
    top = -np.inf
    for block, offset in enumerate(high.tolist()):
        at = slice(block << bits, block + 1 << bits)
        excess = table[at].astype(float) - low - offset
        if among is not None:
            excess[~among[at]] = -np.inf
        if not block:
            excess[0] = -np.inf
        top = max(top, excess.max())
        masks = np.flatnonzero(excess >= top - tolerance)
        if top == -np.inf or not len(masks):
            continue
        masks += at.start
        exact = table[masks].astype(object) * denominator
        exact -= paid[0][masks & (1 << half) - 1] + paid[1][masks >> half]
        most = exact.max()
        masks = masks[exact == most]
        mask = int(masks[np.bitwise_count(masks).argmin()])
        if best is None or (most, -mask.bit_count()) > best[:2]:
            best = most, -mask.bit_count(), mask
    assert best is not None, "there is no coalition to choose from"
    return best[2], Fraction(best[0], denominator)
