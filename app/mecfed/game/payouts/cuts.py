"""Finding the coalition that is paid furthest below its value, without a table of all values.

Prices that cover every margin in a slot bound what any coalition earns in it (Benders' cuts). So
solve the coalition whose excess could be largest, lower all bounds by prices that suit it, and drop
those that can no longer beat the best. Floats only narrow the field; integers decide.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mecfed.game.provisioning.arrays import Floats, Ints, Members, subset, subset_sums
from mecfed.game.provisioning.engines import Engine
from mecfed.game.provisioning.parts import Part
from mecfed.game.provisioning.reduction import transport_of

# Absent MSPs keep so small a part of their units, which gives them the lowest prices that fit.
_ABSENT_PART = 64
_MOST_UNITS = 2**31 - 1
_CUTS_KEPT = 8
_ROWS_AT_ONCE = 32
_BOUNDS_AT_ONCE = 2**16


class Cuts:
    def __init__(self, engine: Engine, group: Members) -> None:
        self._engine, self._group, self._network = engine, group, engine.reduction.network
        self._part = Part.of(engine.reduction, np.array(group))
        self._cuts = deque[Floats](maxlen=_CUTS_KEPT)
        self._values = {0: 0}

    def _value(self, mask: int) -> int:
        if mask not in self._values:
            members = subset(self._group, mask)
            self._values[mask] = self._engine.value(members)
            self._cuts.append(self._worth(members))
        return self._values[mask]

    def _worth(self, members: Members) -> Floats:
        """By member of the group and row: its units' worth at prices that suit `members`."""
        part = self._part
        is_present = np.repeat(np.isin(part.owner, members), 2)

        def in_row(row: int) -> Floats:
            problem, _, _ = transport_of(part.sites[row], part.pairs)
            units = problem.amount
            times = min(_ABSENT_PART, _MOST_UNITS // int(units.max(initial=1)))
            scaled = replace(problem, amount=np.where(is_present, times * units, units))
            worth = self._engine.optimum(scaled).price * units.astype(float)
            return np.add.reduceat(worth, part.first_node[:-1])

        rows = self._engine.workers.map(self._network.rows, in_row)
        return np.column_stack(rows) * self._network.weight

    def _most_gained(self, masks: Ints) -> Floats:
        """For each coalition, the sum over the rows of its lowest worth under any cut."""
        half, most = len(self._group) // 2, np.zeros(len(masks))
        for first in range(0, self._network.rows, _ROWS_AT_ONCE):
            cuts = [cut[:, first : first + _ROWS_AT_ONCE] for cut in self._cuts]
            halves = [(_sums_by_row(cut[:half]), _sums_by_row(cut[half:])) for cut in cuts]
            length = _BOUNDS_AT_ONCE // cuts[0].shape[1]
            for start in range(0, len(masks), length):
                self._engine.workers.deadline.tick()
                high, low = np.divmod(masks[start : start + length], 1 << half)
                worth = [lows[low] + highs[high] for lows, highs in halves]
                most[start : start + length] += np.min(worth, axis=0).sum(axis=1)
        return most

    def most_underpaid(
        self, pay: Sequence[int], steps: int, least: int, tries: int
    ) -> tuple[int, int] | None:
        """The mask that `largest_excess` picks, and its value; 0 if no excess reaches `least`.

        None if that takes more than `tries` coalitions.
        """
        base = self._network.base
        due = [paid - base[member] * steps for member, paid in zip(self._group, pay, strict=True)]
        owed = subset_sums(list(map(float, due)), float)[1:]
        masks, bound = np.arange(1, len(owed) + 1), np.full(len(owed), np.inf)
        # Best is the largest excess, then the fewest members, then the lowest mask.
        best, mask = (least - 1, 0, 0), len(owed)
        # Far more than sums of this many floats can lose.
        slack = 2.0**-50 * (len(self._part.chosen) + self._network.rows + len(due))
        for _ in range(tries):
            excess = self._value(mask) * steps - sum(subset(tuple(pay), mask))
            best = max(best, (excess, -mask.bit_count(), -mask))
            most = self._most_gained(masks) * steps
            room = slack * (most + float(sum(map(abs, due))))
            bound = np.minimum(bound, np.floor(most - owed + room))
            rank = np.bitwise_count(masks).astype(np.int64) << 32 | masks
            wins_tie = rank < (-best[1] << 32 | -best[2])
            alive = (bound >= float(best[0] + 1)) | wins_tie & (bound >= float(best[0]))
            alive &= masks != mask
            if not alive.any():
                return -best[2], self._values[-best[2]]
            masks, bound, owed, rank = masks[alive], bound[alive], owed[alive], rank[alive]
            mask = int(rank[bound == bound.max()].min()) & 2**32 - 1
        return None


def _sums_by_row(worth: Floats) -> Floats:
    """By mask and row, from the worth by member and row."""
    sums = np.zeros((1, worth.shape[1]))
    for member in worth:
        sums = np.concatenate([sums, sums + member])
    return sums
