"""Coalition values from the compiled kernel, each by the way that suits it."""

from collections.abc import Iterator

import numpy as np

from mecfed.game.deadline import Deadline
from mecfed.game.provisioning.arrays import Ints, Members, Values, plus, ranges
from mecfed.game.provisioning.cache import BoundedCache
from mecfed.game.provisioning.engines import lemon, one_by_one, pivoting, repair
from mecfed.game.provisioning.engines.pivoting import SimplexValues
from mecfed.game.provisioning.engines.repair import RepairValues
from mecfed.game.provisioning.network import Network
from mecfed.game.provisioning.reduction import Reduction
from mecfed.game.provisioning.transport import Solution, Transport, sums_fit
from mecfed.game.provisioning.workers import Workers

# Repair searches every tie again for each path, which the simplex's basis spares it.
_LARGE = 48
# With several slots, repair costs a call for each, which only larger tables repay.
_WORTH_A_CALL_A_SLOT = 7
# From so many located sites on, the simplex is quicker with neighbours numbered alike.
_WORTH_PLACING = 4096
# About 50 bytes each.
_REMEMBERED_PAIRS = 4_000_000


class KernelEngine:
    def __init__(
        self, network: Network, deadline: Deadline, threads: int = 1, *, as_released: bool = False
    ) -> None:
        """`as_released` makes `optimum` break ties as earlier releases did, which is slower."""
        self._as_released = as_released
        self.evaluated = 0
        located = sum(site.location is not None for site in network.sites)
        self._by_place = located >= _WORTH_PLACING and not as_released
        self.reduction = Reduction(network, by_place=self._by_place)
        self.workers = Workers(deadline, threads)
        self._network, self._simplex = network, SimplexValues(self.reduction, self.workers)
        self._simplex_fits = self.reduction.fits_simplex
        self._is_flat = network.is_flat
        self._size = len(network.provider) + len(network.sites)
        self._repairs = BoundedCache[int, RepairValues](max(_REMEMBERED_PAIRS, self._size))

    def _repair(self, row: int) -> RepairValues:
        values = self._repairs.get(row)
        if values is None:
            slot = self.reduction.slot(row, by_owner=True)
            values = RepairValues(self._network, slot, self.workers)
            self._repairs.put(row, values, self._size)
        return values

    def _each_row(self) -> Iterator[tuple[RepairValues, int]]:
        for row, weight in enumerate(self._network.weight.tolist()):
            if row:
                self.workers.deadline.tick(row / self._network.rows)
            yield self._repair(row), weight

    def _sites(self, members: Members) -> Members:
        first, at = self._network.first_site, np.array(members, np.int64)
        return tuple(ranges(first[at], first[at + 1]).tolist())

    def standalone(self) -> list[int]:
        if not (self._simplex_fits and len(self._network)):
            return [self.value((member,)) for member in range(len(self._network))]
        self.evaluated += len(self._network)
        return self._simplex.standalone()

    def value(self, members: Members) -> int:
        self.evaluated += 1
        if self._is_flat and len(members) < _LARGE:
            return self._repair(0).value(members)
        if self._simplex_fits:
            return self._simplex.value(members)
        sites = self._sites(members)
        return sum(weight * values.value(sites) for values, weight in self._each_row())

    def table(self, members: Members) -> Values:
        sites = members if self._is_flat else self._sites(members)
        if len(sites) > len(members) and not self._simplex_fits:
            return one_by_one.table(self.value, members, self.workers.deadline)
        self.evaluated += (1 << len(members)) - 1
        if self._is_flat:
            return self._repair(0).table(members)
        suits_repair = len(sites) == len(members) >= _WORTH_A_CALL_A_SLOT
        stays_cached = self._size * self._network.rows <= _REMEMBERED_PAIRS
        if self._simplex_fits and not (suits_repair and stays_cached):
            return self._simplex.table(members)
        total: Values = np.zeros(1, np.int64)
        for values, weight in self._each_row():
            total = plus(total, values.table(sites), weight)
        return total

    def marginals(self, orders: Ints, kept: Ints) -> Values:
        by_repair = self._is_flat and (orders.shape[1] < _LARGE or not self._simplex_fits)
        if not (by_repair or self._simplex_fits):
            return one_by_one.marginals(self.value, orders, kept, self.workers.deadline)
        self.evaluated += orders.size
        return (self._repair(0) if by_repair else self._simplex).marginals(orders, kept)

    def optimum(self, transport: Transport, before: Solution | None = None) -> Solution:
        self.evaluated += 1
        is_large = not sums_fit(int(np.abs(transport.gain).max(initial=0)), len(transport.amount))
        if is_large and (self._as_released or not self._simplex_fits):
            # Only money is ever this large, and with money no node has to be filled.
            return transport.prove(repair.solve(transport))
        if (self._as_released and self._is_flat) or (before and before.basis is None):
            return transport.prove(lemon.solve(transport))
        return transport.prove(pivoting.solve(transport, before, by_place=self._by_place))
