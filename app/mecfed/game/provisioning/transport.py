"""A transportation problem in whole numbers, and the proof that a solution to it is the best."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecfed.errors import SolveError
from mecfed.forks import cached_property
from mecfed.game.provisioning.arrays import Flags, Ints, totals
from mecfed.game.provisioning.kernel.arcs import Graph, adjacency


def sums_fit(largest_gain: int, nodes: int) -> bool:
    """Whether a network simplex's prices, which are sums along paths, stay clear of 2^62."""
    return largest_gain * (nodes + 2) < 2**60


@dataclass(frozen=True)
class Solution:
    flow: Ints  # by arc
    price: Ints  # by node: the dual value of one more unit there
    basis: NDArray[Any] | None = None  # if our own simplex found it, to go on from


@dataclass(frozen=True)
class Transport:
    """Move units along arcs, from supply nodes to demand nodes, for the highest total gain."""

    amount: Ints  # by node: the most that it sends or takes
    is_supply: Flags
    must_fill: Flags  # by node: it sends or takes exactly its amount
    tail: Ints  # by arc: its supply node
    head: Ints  # its demand node
    gain: Ints
    label: Ints  # its position in the problem that this one was cut from; -1 if it was added

    @cached_property
    def graph(self) -> Graph:
        return adjacency(len(self.amount), self.tail, self.head, self.gain)

    def only(self, kept: Flags) -> "Transport":
        arcs = np.flatnonzero(kept)
        return replace(
            self,
            tail=self.tail[arcs],
            head=self.head[arcs],
            gain=self.gain[arcs],
            label=self.label[arcs],
        )

    def gaining(self, by_label: Callable[[Ints], Ints]) -> "Transport":
        """The same plans under other gains. Added arcs gain nothing."""
        gain, original = np.zeros_like(self.gain), self.label >= 0
        gain[original] = by_label(self.label[original])
        return replace(self, gain=gain)

    def used(self, flow: Ints) -> Ints:
        size, arcs = len(self.amount), np.flatnonzero(flow != 0)
        return totals(self.tail[arcs], flow[arcs], size) + totals(self.head[arcs], flow[arcs], size)

    def slack(self, price: Ints) -> Ints:
        slack = price.take(self.tail)
        slack += price.take(self.head)
        slack -= self.gain
        return slack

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
