"""Coalition values from PuLP alone: the provisioning problem as published, one a coalition."""

from collections import defaultdict

import numpy as np

from app.errors import SolveError
from app.game.deadline import Deadline
from app.game.provisioning.cache import BoundedCache
from app.game.provisioning.engines import Values, highs
from app.game.provisioning.network import Members, Network, subset
from app.game.provisioning.transport import Ints, Solution, Transport

_REMEMBERED_MEMBERS = 4_000_000
# Tables this small are always finished, as the kernel's are, whatever the time limit.
_SMALL = 2**6


def fits(network: Network) -> bool:
    return int(np.abs(network.margin).max(initial=0)) <= highs.MAX_GAIN


def provisioning(network: Network, members: Members) -> tuple[list[int], list[highs.Row]]:
    """The margin of each q_jk in a coalition, and the constraints on them."""
    inside = network.labels([members]) == 0
    allowed = (network.provider == network.client) | ~network.local_only[network.client]
    pairs = np.flatnonzero(inside[network.provider] & inside[network.client] & allowed)
    served, exported, received, local = (defaultdict[int, list[int]](list) for _ in range(4))
    ends = zip(network.provider[pairs].tolist(), network.client[pairs].tolist(), strict=True)
    for variable, (provider, client) in enumerate(ends):
        served[provider].append(variable)
        received[client].append(variable)
        (local if provider == client else exported)[provider].append(variable)
    rows: list[highs.Row] = []
    for member in members:
        capacity, demand = int(network.capacity[member]), int(network.demand[member])
        rows += highs.Row(served[member], capacity), highs.Row(received[member], demand)
        if network.local_first[member]:
            rows.append(highs.Row(exported[member], max(capacity - demand, 0)))
        if network.fixed[member]:
            rows.append(highs.Row(local[member], min(capacity, demand), exactly=True))
    return network.margin[pairs].tolist(), rows


def _as_values(values: list[int]) -> Values:
    return np.array(values, np.int64 if max(map(abs, values)) < 2**61 else object)


class PulpEngine:
    def __init__(self, network: Network, deadline: Deadline) -> None:
        self.evaluated = 0
        self._network, self._deadline = network, deadline
        self._known = BoundedCache[Members, int](_REMEMBERED_MEMBERS)

    def _solve(self, members: Members) -> int:
        margins, rows = provisioning(self._network, members)
        units, _ = highs.maximise(margins, rows)
        spare = [row.bound - sum(units[at] for at in row.variables) for row in rows]
        if any(left < 0 or (left and row.exactly) for left, row in zip(spare, rows, strict=True)):
            raise SolveError("a plan from HiGHS breaks a constraint once it is rounded")
        return sum(margin * count for margin, count in zip(margins, units, strict=True))

    def value(self, members: Members) -> int:
        value = self._known.get(members)
        if value is None:
            value = self._solve(members)
            self.evaluated += 1
            self._known.put(members, value, len(members) + 8)
        return value

    def table(self, members: Members) -> Values:
        values = [0]
        for mask in range(1, 1 << len(members)):
            if mask > _SMALL:
                self._deadline.tick(mask / (1 << len(members)))
            values.append(self.value(subset(members, mask)))
        return _as_values(values)

    def marginals(self, orders: Ints, kept: Ints) -> Values:
        added: list[int] = []
        for order, count in zip(orders.tolist(), kept.tolist(), strict=True):
            for at, member in enumerate(order):
                self._deadline.tick(len(added) / orders.size)
                before = order[: min(at, count)]
                with_member = self.value(tuple(sorted([*before, member])))
                added.append(with_member - self.value(tuple(sorted(before))))
        return _as_values(added).reshape(orders.shape)

    def optimum(self, transport: Transport) -> Solution:
        self.evaluated += 1
        return transport.prove(highs.solve(transport))
