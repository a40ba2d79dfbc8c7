"""Sums of marginal contributions over a table of values."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecfed.game.provisioning.arrays import Ints
from mecfed.game.provisioning.kernel.jit import compiled, popcount, unsigned


@compiled
def _halves(table: Ints, size: int, by_size: bool) -> Ints:
    """Each sum as its high and low 32 bits: sums overflow long before a table's entries do."""
    columns = size if by_size else 1
    sums = np.zeros((2, size * columns), np.int64)
    for member in range(size):
        bit = 1 << member
        for rest in range(len(table) >> 1):
            without = rest + (rest & -bit)
            added = table[unsigned(without + bit)] - table[unsigned(without)]
            at = unsigned(member * columns) + (popcount(rest) if by_size else unsigned(0))
            sums[0, at] += added >> 32
            sums[1, at] += added & 0xFFFFFFFF
    return sums


def contributions(table: NDArray[Any], size: int, by_size: bool = False) -> list[int]:
    """For each member j, the sum of u(H + j) − u(H) over the subsets H without it.

    With `by_size`, each member has `size` sums in a row: those for |H| = 0, 1, and so on.
    """
    if table.dtype == np.int64:
        high, low = _halves(table, size, by_size).tolist()
        shift = 32
    else:
        shift = 60
        high = contributions((table >> shift).astype(np.int64), size, by_size)
        low = contributions((table & (1 << shift) - 1).astype(np.int64), size, by_size)
    return [(upper << shift) + lower for upper, lower in zip(high, low, strict=True)]
