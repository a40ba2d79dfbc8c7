"""What one more unit of capacity would earn at each site, and what one fewer would lose.

A best plan stays the best when a change of one unit is made good along the most profitable path
that the plan leaves open. So these are path lengths, and nothing has to be solved again. No
compiled code is used, since a statement may be made in the API's own process.
"""

from typing import NamedTuple

import numpy as np

from mecfed.errors import SolveError
from mecfed.game.provisioning.arrays import Flags, Ints, Values, money_totals, ranges, totals
from mecfed.game.provisioning.flows import Flows

# The loss of a node that has no unit to lose. It is above every margin, and sums with it still fit.
_NEVER = 2**62


class _Arcs(NamedTuple):
    """From the nodes of one side, supply or demand, to those of the other; by their own end."""

    start: Ints  # by node
    other: Ints
    link_cost: Ints

    @classmethod
    def of(cls, size: int, own: Ints, other: Ints, link_cost: Ints) -> "_Arcs":
        order = np.argsort(own, kind="stable")
        return cls(np.searchsorted(own[order], np.arange(size + 1)), other[order], link_cost[order])


class _Side(NamedTuple):
    arcs: _Arcs
    earns: Ints  # by node: its part of a unit's margin, which is a price or minus a cost
    has_spare: Flags
    end: Ints  # by flow of the plan: its node on this side


def _changes(one: _Side, other: _Side, margin: Ints) -> tuple[Ints, Ints]:
    """What a unit fewer loses at each node of one side, and a unit more gains on the other."""
    loss, gain = np.where(one.has_spare, 0, _NEVER), np.zeros(len(other.earns), np.int64)
    start, peer, link_cost = one.arcs
    before = np.full(len(loss), _NEVER)
    for _ in range(len(loss) + 1):
        # A node gives up a unit of one of its flows, and the other end makes up for it.
        np.minimum.at(loss, one.end, margin - gain[other.end])
        changed = np.flatnonzero(loss < before)
        if not len(changed):
            return loss, gain
        before[changed] = loss[changed]
        first, last = start[changed], start[changed + 1]
        arcs, offer = ranges(first, last), np.repeat((one.earns - loss)[changed], last - first)
        reached = gain - other.earns
        np.maximum.at(reached, peer[arcs], offer - link_cost[arcs])
        gain = reached + other.earns
        if (loss < 0).any():
            break
    raise SolveError("the schedule is not a best plan for its market")


class Worth:
    """Site j has the supply nodes 2j, for anybody, and 2j + 1, for what LRF keeps at home."""

    def __init__(self, flows: Flows, federation_of: Ints) -> None:
        self._flows, self._network = flows, (network := flows.network)
        provider, client, size = network.provider, network.client, len(network.sites)
        self._tail = 2 * provider + ((provider == client) & network.local_first[provider])
        federation = federation_of[network.owner]
        usable = network.is_open & (federation[provider] == federation[client])
        tail, head, link_cost = self._tail[usable], client[usable], network.link_cost[usable]
        self._from_supply = _Arcs.of(2 * size, tail, head, link_cost)
        self._from_demand = _Arcs.of(size, head, tail, link_cost)
        self._offered = network.offered

    def _in_row(self, row: int) -> tuple[Ints, Ints]:
        flows, network = self._flows, self._network
        capacity, demand, fixed = network.capacity[row], network.demand[row], network.fixed[row]
        at = slice(*np.searchsorted(flows.row, [row, row + 1]))
        is_own = flows.provider[at] == flows.client[at]
        units = flows.units[at] - is_own * fixed[flows.client[at]]
        pair, units = flows.pair[at][units > 0], units[units > 0]
        tail, head = self._tail[pair], network.client[pair]
        at_home = network.local_first * (np.minimum(capacity, demand) - fixed)
        supply = np.column_stack([self._offered[row], at_home]).ravel()
        unused = supply > totals(tail, units, len(supply))
        unserved = demand - fixed > totals(head, units, len(demand))
        sellers = _Side(self._from_supply, -network.cost[row].repeat(2), unused, tail)
        buyers = _Side(self._from_demand, network.price[row], unserved, head)
        margin = network.margin(row, pair)
        supply_loss, demand_gain = _changes(sellers, buyers, margin)
        demand_loss, supply_gain = _changes(buyers, sellers, margin)

        # Up to its demand, LSF turns a site's unit into a fixed one, and LRF keeps it at home.
        pinned, own = network.pinned & (network.own_pair >= 0), network.own_margin[row]

        def change(is_short: Flags, of_supply: Ints, of_demand: Ints) -> Ints:
            ways = [is_short & pinned, is_short & network.local_first]
            return np.asarray(np.select(ways, [own - of_demand, of_supply[1::2]], of_supply[::2]))

        loss = change(capacity <= demand, supply_loss, demand_gain)
        return change(capacity < demand, supply_gain, demand_loss), np.where(capacity > 0, loss, 0)

    def by_site(self) -> tuple[Values, Values]:
        """The gains and the losses over the period, in the network's money."""
        network, size = self._network, len(self._network.sites)
        site, slots = np.tile(np.arange(size), network.rows), network.weight.repeat(size)
        by_row = zip(*map(self._in_row, range(network.rows)), strict=True)
        gain, loss = (money_totals(site, slots, np.concatenate(rows), size) for rows in by_row)
        return gain, loss
