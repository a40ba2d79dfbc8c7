"""Coalition values from the compiled kernel."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np

from app.game.deadline import Deadline
from app.game.provisioning.engines import Values, lemon
from app.game.provisioning.kernel import dense, layout, sparse
from app.game.provisioning.network import Members, Network
from app.game.provisioning.transport import Ints, Solution, Transport

# A table of more members is filled in parts, to share among threads and to stop promptly.
_WHOLE = 12
_NO_FLOATS = np.zeros(0)


@cache
def _pool() -> ThreadPoolExecutor:
    # Threads start only as they are needed, and then stay: a search fills thousands of tables.
    return ThreadPoolExecutor(1024, "kernel")


class KernelEngine:
    def __init__(self, network: Network, deadline: Deadline, threads: int = 1) -> None:
        self.evaluated = 0
        self._network, self._deadline, self._threads = network, deadline, threads
        transport = network.transport
        self._nodes, self._entries = layout.pack(network, transport)
        best = np.zeros(len(transport.amount))
        np.maximum.at(best, transport.head, transport.gain.astype(float))
        earned = (best * transport.amount).reshape(-1, 2).sum(axis=1)
        self._most: list[float] = (earned + np.abs(np.array(network.base, float))).tolist()
        self._all_narrow = sum(self._most) < 2.0**61

    def _rough(self, members: Members, length: int) -> layout.Floats:
        narrow = self._all_narrow or sum(self._most[member] for member in members) < 2.0**61
        return _NO_FLOATS if narrow else np.empty(length)

    def _in_parts(self, count: int, work: Callable[[int], None]) -> None:
        """Each thread takes the next part when it is free; this one also reports and may stop."""
        parts = iter(range(count))

        def help_out() -> None:
            for part in parts:
                work(part)

        helpers = [_pool().submit(help_out) for _ in range(min(self._threads, count) - 1)]
        try:
            for part in parts:
                self._deadline.tick(part / count)
                work(part)
        finally:
            deque(parts, maxlen=0)
            for helper in helpers:
                helper.result()

    def value(self, members: Members) -> int:
        size = len(members)
        if size > dense.MAX_MEMBERS:
            added = self.marginals(np.array([members[::-1]], np.int64), np.array([size], np.int64))
            return sum(added[0].tolist())
        self.evaluated += 1
        wrapped, rough = np.empty(1, np.int64), self._rough(members, 1)
        order = np.array(members, np.int64)
        dense.walk(order, 0, (1 << size) - 1, self._nodes, self._entries, wrapped, rough)
        return int(layout.unwrap(wrapped, rough)[0])

    def table(self, members: Members) -> Values:
        size, order = len(members), np.array(members, np.int64)
        self.evaluated += (1 << size) - 1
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

            self._in_parts(1 << size - free, fill)
        return layout.unwrap(wrapped, rough)

    def marginals(self, orders: Ints, kept: Ints) -> Values:
        self.evaluated += orders.size
        wrapped, rough = np.empty(orders.shape, np.int64), np.empty(orders.shape)
        arcs, rows = len(self._network.transport.gain), max(1, 2048 // orders.shape[1])

        def fill(part: int) -> None:
            at = slice(part * rows, (part + 1) * rows)
            sparse.replay(
                orders[at], kept[at], self._nodes, self._entries, arcs, wrapped[at], rough[at]
            )

        if len(orders) <= rows:
            fill(0)
        else:
            self._in_parts(-(-len(orders) // rows), fill)
        return layout.unwrap(wrapped, rough)

    def optimum(self, transport: Transport) -> Solution:
        self.evaluated += 1
        if lemon.fits(transport):
            return transport.prove(lemon.solve(transport))
        # Only money is ever too large for LEMON, and with money no node has to be filled.
        order = np.arange(len(self._network))[None, ::-1].copy()
        flow, price = sparse.replay(
            order,
            np.array([order.size], np.int64),
            *layout.pack(self._network, transport),
            len(transport.gain),
            np.empty(order.shape, np.int64),
            np.empty(order.shape),
        )
        return transport.prove(Solution(flow, price))
