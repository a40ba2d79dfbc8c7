"""Values over a whole period from our network simplex, which adds an MSP's sites all at once."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mecfed.forks import cached_property
from mecfed.game.provisioning import arrays
from mecfed.game.provisioning.arrays import (
    Flags,
    Floats,
    Ints,
    Members,
    Values,
    as_values,
    plus,
    ranges,
)
from mecfed.game.provisioning.kernel import layout, simplex
from mecfed.game.provisioning.kernel.arcs import CLIENT, PROVIDER
from mecfed.game.provisioning.reduction import Reduction
from mecfed.game.provisioning.transport import Solution, Transport
from mecfed.game.provisioning.workers import Workers

# Steps × pairs in one call of the kernel: some hundredths of a second.
_WORK_AT_ONCE = 2**21
# Less than this is not worth another thread, and is finished whatever the time limit.
_QUICK = 2**17
_NO_BASIS = np.zeros((0, 0), np.uint32)


@dataclass(frozen=True)
class _Part:
    """Some MSPs' sites and the pairs among them, numbered from 0."""

    sites: Ints
    pairs: Ints
    first_node: Ints  # where each MSP's nodes begin, and where the last one's end

    def steps(self, member: Ints, source: Ints, target: Ints) -> Ints:
        nodes = self.first_node[member], self.first_node[member + 1]
        return np.column_stack([*nodes, source, target])


class SimplexValues:
    def __init__(self, reduction: Reduction, workers: Workers) -> None:
        self._reduction, self._network, self._workers = reduction, reduction.network, workers

    @cached_property
    def _first_pair(self) -> Ints:
        return np.searchsorted(self._reduction.pairs[:, PROVIDER], self._network.first_site)

    def _part(self, members: Ints) -> _Part:
        first, last = self._network.first_site[members], self._network.first_site[members + 1]
        sites = ranges(first, last)
        listed = ranges(self._first_pair[members], self._first_pair[members + 1])
        pairs = self._reduction.pairs[listed]
        for end in CLIENT, PROVIDER:
            pairs[:, end] = arrays.find(sites, pairs[:, end])
            pairs = pairs[pairs[:, end] >= 0]
        first_node = 2 * np.append(0, np.cumsum(last - first))
        return _Part(self._reduction.sites.take(sites, axis=1), pairs, first_node)

    def _gains(self, part: _Part, shape: tuple[int, int], steps: Callable[[int], Ints]) -> Values:
        """For each of some lists of steps, the gains after its last steps, over all rows."""
        lists, length = shape
        rows, weight = self._network.rows, self._network.weight
        work = length * (len(part.pairs) + part.sites.shape[1])
        batch = max(min(_WORK_AT_ONCE // max(work, 1), lists * rows // self._workers.threads), 1)
        batches = -(-rows // batch)
        wrapped, lock = np.zeros(shape, np.int64), threading.Lock()
        rough: Floats = np.zeros(shape)

        def fill(task: int, stop: Flags) -> None:
            number, first = divmod(task, batches)
            at = slice(first * batch, (first + 1) * batch)
            exact, about = simplex.values(
                steps(number), part.sites[at], weight[at], part.pairs, stop
            )
            with lock:
                wrapped[number] += exact[-length:]
                rough[number] += about[-length:]

        if lists * rows * work <= _QUICK:
            for task in range(lists * batches):
                fill(task, np.zeros(1, bool))
        else:
            self._workers.supervise(lists * batches, fill)
        return layout.unwrap(wrapped, rough)

    def standalone(self) -> list[int]:
        """With no pairs between them, what each MSP adds to those before it is its own value."""
        network, pairs = self._network, self._reduction.pairs
        everyone = np.arange(len(network))
        own = network.owner[pairs[:, PROVIDER]] == network.owner[pairs[:, CLIENT]]
        part = _Part(self._reduction.sites, pairs[own], 2 * network.first_site)
        steps = part.steps(everyone, np.minimum(everyone, 1), np.ones_like(everyone))
        gains = self._gains(part, (1, len(network)), lambda _: steps)[0]
        values: list[int] = plus(np.diff(gains, prepend=0), as_values(network.base)).tolist()
        return values

    def value(self, members: Members) -> int:
        part = self._part(np.array(members))
        steps = np.array([[0, part.first_node[-1], 0, 1]])
        gain = int(self._gains(part, (1, 1), lambda _: steps)[0, 0])
        return gain + sum(self._network.base[member] for member in members)

    def table(self, members: Members) -> Values:
        """Subsets are walked depth first, so that each is its parent plus one MSP."""
        size, part = len(members), self._part(np.array(members))
        # Half of all steps add the member at bit 0, so that should be the smallest.
        by_bit = np.argsort(np.diff(part.first_node), kind="stable")
        free = min(size, max((_WORK_AT_ONCE // (len(part.pairs) + 1)).bit_length(), 5), 14)
        subsets = np.arange(1, 1 << free)
        depth = np.bitwise_count(subsets).astype(np.int64)
        lowest = np.bitwise_count((subsets & -subsets) - 1)
        walk = part.steps(by_bit[lowest], depth, depth + 1)

        def steps(high: int) -> Ints:
            chosen = by_bit[[bit for bit in range(free, size) if high >> bit - free & 1]]
            level = np.ones_like(chosen)
            return np.concatenate([[[0, 0, 0, 1]], part.steps(chosen, level, level), walk])

        gains = self._gains(part, (1 << size - free, 1 << free), steps).ravel()
        masks = arrays.subset_sums((1 << np.argsort(by_bit)).tolist(), np.int64)
        base = [self._network.base[member] for member in members]
        kind = as_values([sum(map(abs, base))]).dtype
        return plus(gains[masks], arrays.subset_sums(base, kind))

    def marginals(self, orders: Ints, kept: Ints) -> Values:
        members, column = np.sort(orders[0]), np.arange(orders.shape[1])
        part, places = self._part(members), np.searchsorted(members, orders)

        def steps(row: int) -> Ints:
            source = np.minimum(np.minimum(column, kept[row]), 1)
            return part.steps(places[row], source, 1 + (column >= kept[row]))

        gains = self._gains(part, (len(orders), len(column)), steps)
        padded = np.column_stack([np.zeros(len(orders), np.int64), gains])
        before = np.take_along_axis(padded, np.minimum(column, kept[:, None]), axis=1)
        base = as_values([self._network.base[member] for member in members.tolist()])
        return plus(gains - before, base[places])


def solve(transport: Transport, before: Solution | None) -> Solution:
    nodes = transport.amount, transport.is_supply, transport.must_fill
    basis = _NO_BASIS if before is None or before.basis is None else before.basis
    return Solution(*simplex.optimum(*nodes, transport.tail, transport.head, transport.gain, basis))
