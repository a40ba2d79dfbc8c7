"""Values in one slot, by repairing a best solution for one more site at a time.

That is the quickest way where each player is one site, and it is exact for any amounts.
"""

import numpy as np

from mecfed.game.provisioning.arrays import NARROW, Floats, Ints, Members, Values
from mecfed.game.provisioning.kernel import dense, layout, sparse
from mecfed.game.provisioning.network import Network
from mecfed.game.provisioning.reduction import Slot
from mecfed.game.provisioning.transport import Solution, Transport
from mecfed.game.provisioning.workers import Workers

# A table of more members is filled in parts, to share among threads and to stop promptly.
_WHOLE = 12
_NO_FLOATS = np.zeros(0)


class RepairValues:
    """Members are sites here."""

    def __init__(self, network: Network, slot: Slot, workers: Workers) -> None:
        transport, row = slot.transport, slot.row
        self._workers, self._arcs = workers, len(transport.gain)
        self._nodes, self._entries = layout.pack(transport)
        self._nodes[:-1:2, layout.BASE] = units = network.fixed[row] + network.covered[row]
        self._nodes[1::2, layout.BASE] = network.own_margin[row]
        best = np.zeros(len(transport.amount))
        np.maximum.at(best, transport.head, transport.gain.astype(float))
        earned = (best * transport.amount).reshape(-1, 2).sum(axis=1)
        base = units * np.abs(network.own_margin[row]).astype(float)
        self._most: list[float] = (earned + base).tolist()
        self._all_narrow = sum(self._most) < NARROW

    def _rough(self, members: Members, length: int) -> Floats:
        narrow = self._all_narrow or sum(self._most[member] for member in members) < NARROW
        return _NO_FLOATS if narrow else np.empty(length)

    def value(self, members: Members) -> int:
        size = len(members)
        if size > dense.MAX_MEMBERS:
            added = self.marginals(np.array([members[::-1]], np.int64), np.array([size], np.int64))
            return sum(added[0].tolist())
        wrapped, rough = np.empty(1, np.int64), self._rough(members, 1)
        order = np.array(members, np.int64)
        dense.walk(order, 0, (1 << size) - 1, self._nodes, self._entries, wrapped, rough)
        return int(layout.unwrap(wrapped, rough)[0])

    def table(self, members: Members) -> Values:
        size, order = len(members), np.array(members, np.int64)
        wrapped, rough = np.empty(1 << size, np.int64), self._rough(members, 1 << size)
        if size <= _WHOLE:
            dense.walk(order, size, 0, self._nodes, self._entries, wrapped, rough)
        else:
            free = min(size // 2 + 3, 14)

            def fill(part: int) -> None:
                # The fullest subsets first, so that threads end on the quick ones, together.
                end = len(wrapped) - (part << free)
                at = slice(end - (1 << free), end)
                dense.walk(
                    order, free, at.start, self._nodes, self._entries, wrapped[at], rough[at]
                )

            self._workers.map(1 << size - free, fill)
        return layout.unwrap(wrapped, rough)

    def marginals(self, orders: Ints, kept: Ints) -> Values:
        wrapped, rough = np.empty(orders.shape, np.int64), np.empty(orders.shape)
        rows = max(1, 2048 // orders.shape[1])

        def fill(part: int) -> None:
            at = slice(part * rows, (part + 1) * rows)
            problem = self._nodes, self._entries, self._arcs
            sparse.replay(orders[at], kept[at], *problem, wrapped[at], rough[at])

        if len(orders) <= rows:
            fill(0)
        else:
            self._workers.map(-(-len(orders) // rows), fill)
        return layout.unwrap(wrapped, rough)


def solve(transport: Transport) -> Solution:
    """For a problem in which no node has to be filled."""
    order = np.arange(len(transport.amount) // 2)[None, ::-1].copy()
    flow, price = sparse.replay(
        order,
        np.array([order.size], np.int64),
        *layout.pack(transport),
        len(transport.gain),
        np.empty(order.shape, np.int64),
        np.empty(order.shape),
    )
    return Solution(flow, price.copy())
