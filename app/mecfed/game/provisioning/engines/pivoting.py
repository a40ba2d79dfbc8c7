"""Values over a whole period from our network simplex, which adds an MSP's sites all at once."""

import threading
from collections.abc import Callable
from functools import cache

import numpy as np

from mecfed.game.provisioning import arrays
from mecfed.game.provisioning.arrays import Flags, Floats, Ints, Members, Values, as_values, plus
from mecfed.game.provisioning.cache import ENTRY, BoundedCache
from mecfed.game.provisioning.kernel import layout, simplex
from mecfed.game.provisioning.kernel.arcs import CLIENT, PROVIDER
from mecfed.game.provisioning.parts import Part
from mecfed.game.provisioning.reduction import Reduction
from mecfed.game.provisioning.transport import Solution, Transport
from mecfed.game.provisioning.workers import Workers

# Steps × pairs in one call of the kernel: some hundredths of a second.
_WORK_AT_ONCE = 2**21
# Less than this is not worth another thread, and is finished whatever the time limit.
_QUICK = 2**17
# A table of fewer members is filled sooner than its regions are found.
_WORTH_REGIONS = 4
# 8 bytes each.
_REMEMBERED_VALUES = 2**22
# So many nodes and their arcs stay in the processor's cache.
_BLOCK = 1024
_NO_BASIS = np.zeros((0, 0), np.uint32)


@cache
def _depth_first(size: int) -> tuple[Ints, Ints]:
    """For each subset in turn, the bit that it adds to its parent, and how many it has."""
    subsets = np.arange(1, 1 << size)
    lowest, depth = np.bitwise_count([(subsets & -subsets) - 1, subsets]).astype(np.int64)
    return lowest, depth


class SimplexValues:
    def __init__(self, reduction: Reduction, workers: Workers) -> None:
        self._reduction, self._network, self._workers = reduction, reduction.network, workers
        self._regions = BoundedCache[bytes, Values](_REMEMBERED_VALUES)

    def _gains(
        self, sites: Ints, pairs: Ints, shape: tuple[int, int], steps: Callable[[int], Ints]
    ) -> Values:
        """For each of some lists of steps, the gains after its last steps, over all rows."""
        lists, length = shape
        rows, weight = self._network.rows, self._network.weight
        work = length * (len(pairs) + sites.shape[1])
        batch = max(min(_WORK_AT_ONCE // max(work, 1), lists * rows // self._workers.threads), 1)
        batches = -(-rows // batch)
        wrapped, lock = np.zeros(shape, np.int64), threading.Lock()
        rough: Floats = np.zeros(shape)

        def fill(task: int, stop: Flags) -> None:
            number, first = divmod(task, batches)
            at = slice(first * batch, (first + 1) * batch)
            exact, about = simplex.values(steps(number), sites[at], weight[at], pairs, stop)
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
        part = Part.of(self._reduction, everyone)
        steps = part.steps(everyone, np.minimum(everyone, 1), np.ones_like(everyone))
        (gains,) = self._gains(self._reduction.sites, pairs[own], (1, len(steps)), lambda _: steps)
        values: list[int] = plus(np.diff(gains, prepend=0), as_values(network.base)).tolist()
        return values

    def value(self, members: Members) -> int:
        part = Part.of(self._reduction, np.array(members))
        steps = np.array([[0, 2 * len(part.chosen), 0, 1]])
        gain = int(self._gains(part.sites, part.pairs, (1, 1), lambda _: steps)[0, 0])
        return gain + sum(self._network.base[member] for member in members)

    def table(self, members: Members) -> Values:
        """The sum of a table for each region, over the MSPs that have sites there."""
        whole = Part.of(self._reduction, np.array(members))
        regions = whole.regions() if len(members) >= _WORTH_REGIONS else [whole]
        tables = [self._remembered(region) for region in regions]
        base = [self._network.base[member] for member in members]
        kind = as_values([sum(map(abs, base)) + sum(int(table[-1]) for table in tables)]).dtype
        total = arrays.subset_sums(base, kind).reshape([2] * len(members))
        for region, table in zip(regions, tables, strict=True):
            self._workers.deadline.tick_if_large(total.size)
            present = set(region.members.tolist())
            total += table.astype(kind).reshape([1 + (j in present) for j in reversed(members)])
        return total.ravel()

    def _remembered(self, region: Part) -> Values:
        key = region.chosen.tobytes()
        table = self._regions.get(key)
        if table is None:
            table = self._table(region)
            self._regions.put(key, table, len(table) + len(region.chosen) + ENTRY)
        return table

    def _table(self, part: Part) -> Values:
        """Subsets are walked depth first, so that each is its parent plus one MSP."""
        size = len(part.members)
        # Half of all steps add the member at bit 0, so that should be the smallest.
        by_bit = np.argsort(np.diff(part.first_node), kind="stable")
        free = min(size, max((_WORK_AT_ONCE // (len(part.pairs) + 1)).bit_length(), 5), 14)
        lowest, depth = _depth_first(free)
        walk = part.steps(by_bit[lowest], depth, depth + 1)

        def steps(high: int) -> Ints:
            chosen = by_bit[[bit for bit in range(free, size) if high >> bit - free & 1]]
            level = np.ones_like(chosen)
            return np.concatenate([[[0, 0, 0, 1]], part.steps(chosen, level, level), walk])

        gains = self._gains(part.sites, part.pairs, (1 << size - free, 1 << free), steps).ravel()
        return gains[arrays.subset_sums((1 << np.argsort(by_bit)).tolist(), np.int64)]

    def marginals(self, orders: Ints, kept: Ints) -> Values:
        members, column = np.sort(orders[0]), np.arange(orders.shape[1])
        part, places = Part.of(self._reduction, members), np.searchsorted(members, orders)

        def steps(row: int) -> Ints:
            source = np.minimum(np.minimum(column, kept[row]), 1)
            return part.steps(places[row], source, 1 + (column >= kept[row]))

        gains = self._gains(part.sites, part.pairs, (len(orders), len(column)), steps)
        padded = np.column_stack([np.zeros(len(orders), np.int64), gains])
        before = np.take_along_axis(padded, np.minimum(column, kept[:, None]), axis=1)
        base = as_values([self._network.base[member] for member in members.tolist()])
        return plus(gains - before, base[places])


def solve(transport: Transport, before: Solution | None, *, by_place: bool = False) -> Solution:
    """If neighbours are numbered alike, it pays to solve a block of them at a time."""
    block = _BLOCK if by_place else len(transport.amount) + 1
    nodes = transport.amount, transport.is_supply, transport.must_fill
    basis = _NO_BASIS if before is None or before.basis is None else before.basis
    arcs = transport.tail, transport.head, transport.gain
    return Solution(*simplex.optimum(*nodes, *arcs, transport.graph, basis, block))
