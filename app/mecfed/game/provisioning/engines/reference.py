"""Coalition values from PuLP alone: the provisioning problem as published, one a coalition."""

from collections import defaultdict

import numpy as np

from mecfed.errors import SolveError
from mecfed.game.deadline import Deadline
from mecfed.game.provisioning.arrays import Ints, Members, Values, find, ranges
from mecfed.game.provisioning.cache import BoundedCache
from mecfed.game.provisioning.engines import highs, one_by_one
from mecfed.game.provisioning.network import Network
from mecfed.game.provisioning.reduction import Reduction
from mecfed.game.provisioning.transport import Solution, Transport
from mecfed.game.provisioning.workers import Workers

_REMEMBERED_MEMBERS = 4_000_000


def fits(network: Network) -> bool:
    pairs = np.arange(len(network.provider))
    margins = (network.margin(row, pairs) for row in range(network.rows))
    return all(int(np.abs(margin).max(initial=0)) <= highs.MAX_GAIN for margin in margins)


def provisioning(
    network: Network, members: Members, row: int = 0
) -> tuple[list[int], list[highs.Row]]:
    """The margin of each q_jk in a coalition in one slot, and the constraints on them."""
    at = np.array(members, np.int64)
    first, last = network.first_site[at], network.first_site[at + 1]
    sites = ranges(first, last)
    pairs = ranges(*(np.searchsorted(network.provider, site) for site in (first, last)))
    pairs = pairs[(find(sites, network.client[pairs]) >= 0) & network.is_open[pairs]]
    served, exported, received, local = (defaultdict[int, list[int]](list) for _ in range(4))
    ends = zip(network.provider[pairs].tolist(), network.client[pairs].tolist(), strict=True)
    for variable, (provider, client) in enumerate(ends):
        served[provider].append(variable)
        received[client].append(variable)
        (local if provider == client else exported)[provider].append(variable)
    rows: list[highs.Row] = []
    for site in sites.tolist():
        capacity, demand = int(network.capacity[row, site]), int(network.demand[row, site])
        rows += highs.Row(served[site], capacity), highs.Row(received[site], demand)
        if network.local_first[site]:
            rows.append(highs.Row(exported[site], max(capacity - demand, 0)))
        if network.fixed[row, site]:
            rows.append(highs.Row(local[site], min(capacity, demand), exactly=True))
    return network.margin(row, pairs).tolist(), rows


class PulpEngine:
    def __init__(self, network: Network, deadline: Deadline) -> None:
        self.evaluated = 0
        self.reduction, self.workers = Reduction(network), Workers(deadline)
        self._network, self._deadline = network, deadline
        self._known = BoundedCache[Members, int](_REMEMBERED_MEMBERS)

    def _solve_row(self, members: Members, row: int) -> int:
        if row:
            self._deadline.tick()
        margins, rows = provisioning(self._network, members, row)
        units, _ = highs.maximise(margins, rows, self._deadline)
        spare = [each.bound - sum(units[at] for at in each.variables) for each in rows]
        if any(left < 0 or (left and each.exactly) for left, each in zip(spare, rows, strict=True)):
            raise SolveError("a plan from HiGHS breaks a constraint once it is rounded")
        return sum(margin * count for margin, count in zip(margins, units, strict=True))

    def _solve(self, members: Members) -> int:
        weights = enumerate(self._network.weight.tolist())
        return sum(weight * self._solve_row(members, row) for row, weight in weights)

    def standalone(self) -> list[int]:
        return self.workers.map(len(self._network), lambda member: self.value((member,)))

    def value(self, members: Members) -> int:
        value = self._known.get(members)
        if value is None:
            value = self._solve(members)
            self.evaluated += 1
            self._known.put(members, value, len(members) + 8)
        return value

    def table(self, members: Members) -> Values:
        return one_by_one.table(self.value, members, self._deadline)

    def marginals(self, orders: Ints, kept: Ints) -> Values:
        return one_by_one.marginals(self.value, orders, kept, self._deadline)

    def optimum(self, transport: Transport, before: Solution | None = None) -> Solution:
        self.evaluated += 1
        return transport.prove(highs.solve(transport, self._deadline))
