"""The nucleolus: the payout that makes the largest excess least, then the next largest, and so on.

Each round minimises the largest excess among the coalitions whose pay is still open, and fixes
those with a positive multiplier. These are tight in every optimum, which a coalition that merely
is tight in one need not be. In a game with a core, no bound on single members is needed.
"""

from fractions import Fraction

import numpy as np

from mecfed.game.deadline import Deadline
from mecfed.game.payouts import Shares, algebra, over_one_denominator
from mecfed.game.payouts.excess import largest_excess
from mecfed.game.provisioning.arrays import Flags, Values, subset_sums


def _extends(masks: list[int], mask: int, size: int) -> bool:
    """Whether a coalition's pay is left open by that of these independent ones."""
    return len(algebra.echelon([algebra.indicator(m, size) for m in [*masks, mask]])) > len(masks)


def _round(
    table: Values, size: int, fixed: dict[int, Fraction], is_open: Flags, deadline: Deadline
) -> tuple[list[Fraction], dict[int, Fraction]]:
    """Minimise e subject to x(S) + e >= u(S), by the dual simplex method on x and e.

    Returns x, and the pay of the coalitions that bind.
    """
    everyone = len(table) - 1
    basis: list[int] = []
    for member in range(size):
        if _extends([*fixed, *basis], 1 << member, size):
            basis.append(1 << member)
    # A coalition and its complement bound e from below, so the start is dual feasible.
    basis.append(everyone ^ basis[0])

    def row(mask: int, is_fixed: bool = False) -> list[int]:
        return [*algebra.indicator(mask, size), int(not is_fixed)]

    # Ties in the ratio test go by the starting rows as well, which rules out cycling.
    objective, start = [0] * size + [1], [row(mask) for mask in basis]
    while True:
        deadline.tick_if_large(len(table))
        rows = [*(row(mask, True) for mask in fixed), *(row(mask) for mask in basis)]
        bounds, scale = over_one_denominator(
            [*fixed.values(), *(Fraction(table.item(mask)) for mask in basis)]
        )
        *point, level = (x / scale for x in algebra.solve(rows, bounds)[0])
        entering, excess = largest_excess(table, *over_one_denominator(point), is_open)
        solved = algebra.solve(list(zip(*rows, strict=True)), row(entering), objective, *start)
        parts, multipliers, *tie_breaks = (vector[len(fixed) :] for vector in solved)
        if excess <= level:
            binding = (mask for mask, weight in zip(basis, multipliers, strict=True) if weight > 0)
            return point, {mask: table.item(mask) - level for mask in binding}
        _, leaving = min(
            ([vector[at] / part for vector in (multipliers, *tie_breaks)], at)
            for at, part in enumerate(parts)
            if part > 0
        )
        basis[leaving] = entering


def nucleolus(table: Values, size: int, deadline: Deadline) -> Shares:
    value = table.item(-1)
    fixed, point = {len(table) - 1: Fraction(value)}, [Fraction(value)]
    while len(fixed) < size:
        is_open = np.zeros(len(table), bool)
        for direction in algebra.null_space([algebra.indicator(mask, size) for mask in fixed]):
            is_open |= subset_sums(direction, np.int64) != 0
        point, binding = _round(table, size, fixed, is_open, deadline)
        for mask, pay in binding.items():
            if _extends(list(fixed), mask, size):
                fixed[mask] = pay
    return Shares(value, *over_one_denominator(point))
