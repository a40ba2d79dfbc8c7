"""A transportation problem in whole numbers, and the proof that a solution to it is the best."""

import heapq
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from app.errors import SolveError

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


def dot(left: Ints, right: Ints) -> int:
    """A dot product that cannot overflow."""
    used = np.flatnonzero((left != 0) & (right != 0))
    return sum(a * b for a, b in zip(left[used].tolist(), right[used].tolist(), strict=True))


def totals(index: Ints, units: Ints, size: int) -> Ints:
    sums = np.zeros(size, np.int64)
    np.add.at(sums, index, units)
    return sums


@dataclass(frozen=True)
class Solution:
    flow: Ints  # by arc
    price: Ints  # by node: the dual value of one more unit there


@dataclass(frozen=True)
class Transport:
    """Move units along arcs, from supply nodes to demand nodes, for the highest total gain."""

    amount: Ints  # by node: the most that it sends or takes
    is_supply: Flags
    must_fill: Flags  # by node: it sends or takes exactly its amount
    tail: Ints  # by arc: its supply node
    head: Ints  # its demand node
    gain: Ints
    label: Ints  # its position in the problem that this one was cut from

    def only(self, arcs: Flags) -> "Transport":
        return replace(
            self,
            tail=self.tail[arcs],
            head=self.head[arcs],
            gain=self.gain[arcs],
            label=self.label[arcs],
        )

    @cached_property
    def adjacency(self) -> tuple[Ints, Ints, Ints]:
        """Where each node's entries start, and each entry's other node and arc."""
        ends = np.concatenate([self.tail, self.head])
        order = np.argsort(ends, kind="stable")
        start = np.searchsorted(ends[order], np.arange(len(self.amount) + 1))
        other = np.concatenate([self.head, self.tail])[order]
        return start.astype(np.int64), other, np.tile(np.arange(len(self.tail)), 2)[order]

    def used(self, flow: Ints) -> Ints:
        size = len(self.amount)
        return totals(self.tail, flow, size) + totals(self.head, flow, size)

    def slack(self, price: Ints) -> Ints:
        return price[self.tail] + price[self.head] - self.gain

    def prove(self, solution: Solution) -> Solution:
        """Pass on a solution only if it is feasible and its prices show that none is better."""
        flow, price = solution.flow, solution.price
        spare, slack = self.amount - self.used(flow), self.slack(price)
        feasible = (flow >= 0).all() and (spare >= 0).all() and not spare[self.must_fill].any()
        priced = (slack >= 0).all() and (price[~self.must_fill] >= 0).all()
        if not (feasible and priced) or slack[flow > 0].any() or price[spare > 0].any():
            raise SolveError("a solver's answer failed the optimality check in whole numbers")
        return solution

    def best_plans(self, price: Ints) -> "Transport":
        """The problem whose feasible plans are exactly this one's best, given optimal prices."""
        tight = self.only(self.slack(price) == 0)
        return replace(tight, must_fill=self.must_fill | (price != 0))

    def prices_best_for(self, side: Flags, solution: Solution) -> Ints:
        """The optimal prices that are highest on one side, and so lowest on the other.

        Optimal prices form a lattice, so this is one point, whichever solution is given. A price
        on `side` can rise until a price on the other side would go below zero or an arc would be
        underpriced, which makes the largest shift of each a shortest-path distance.
        """
        start, other, arc = self.adjacency
        price, flow = solution.price, solution.flow
        # A rise drags along every arc, and a fall only along those that carry units.
        drags = np.flatnonzero(~side[other] | (flow > 0)[arc])
        starts, others = np.searchsorted(drags, start).tolist(), other[drags].tolist()
        cost = self.slack(price)[arc[drags]].tolist()
        bounded = ~side | (self.used(flow) < self.amount)
        shift = np.where(bounded, price, np.iinfo(np.int64).max).tolist()
        heap = [(shift[node], node) for node in np.flatnonzero(bounded).tolist()]
        heapq.heapify(heap)
        while heap:
            distance, node = heapq.heappop(heap)
            for entry in range(starts[node], starts[node + 1]) if distance == shift[node] else ():
                if distance + cost[entry] < shift[others[entry]]:
                    shift[others[entry]] = distance + cost[entry]
                    heapq.heappush(heap, (shift[others[entry]], others[entry]))
        moved = np.where(self.amount > 0, shift, 0)
        return np.where(side, price + moved, price - moved)
