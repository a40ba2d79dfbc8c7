"""Each slot's provisioning as one transportation problem.

LSF's fixed units are taken out first. An LRF site's capacity is split into what covers its own
demand and an exportable rest. What is left has two nodes a site: the j-th owns 2j and 2j + 1.
"""

from dataclasses import dataclass

import numpy as np

from mecfed.forks import cached_property
from mecfed.game.provisioning.arrays import Flags, Ints
from mecfed.game.provisioning.kernel import arcs
from mecfed.game.provisioning.network import Network
from mecfed.game.provisioning.transport import Transport
from mecfed.model import geography


@dataclass(frozen=True)
class Numbering:
    """An order of the sites, with the usable pairs in that order."""

    site: Ints  # by position: its number in the network
    position: Ints  # the reverse
    usable: Ints  # the pairs' numbers in the network
    pairs: Ints  # by position, with the columns that `arcs` names

    @classmethod
    def of(cls, network: Network, site: Ints) -> "Numbering":
        position, usable = np.argsort(site), np.flatnonzero(network.is_open)
        usable = usable[np.argsort(position[network.provider[usable]], kind="stable")]
        ends = position[network.provider[usable]], position[network.client[usable]]
        return cls(site, position, usable, np.column_stack([*ends, network.link_cost[usable]]))


@dataclass(frozen=True)
class Slot:
    row: int
    numbering: Numbering
    transport: Transport
    arc_pair: Ints  # for each arc, the pair that it stands for
    plain: int  # a unit on any later arc replaces one that the client would serve itself

    def replaces(self, arc: Ints) -> Flags:
        return arc >= self.plain

    def site_of(self, nodes: Ints) -> Ints:
        return self.numbering.site.take(nodes >> 1)

    def covered_node(self, network: Network, sites: Ints) -> Ints:
        """For sites with covered demand, the node that holds it."""
        is_all = network.demand[self.row, sites] == network.covered[self.row, sites]
        return np.asarray(2 * self.numbering.position[sites] + is_all)


def transport_of(sites: Ints, pairs: Ints) -> tuple[Transport, Ints, int]:
    """One row's problem, each arc's place in `pairs`, and how many arcs are plain."""
    amount, is_supply, (tail, head, gain, pair), plain = arcs.reduce(sites, pairs)
    nothing = np.zeros(len(amount), bool)
    return (
        Transport(amount, is_supply, nothing, tail, head, gain, np.arange(len(tail))),
        pair,
        plain,
    )


class Reduction:
    """What the kernel needs to make the problem of any slot and any set of sites."""

    def __init__(self, network: Network, *, by_place: bool = False) -> None:
        self.network = network
        # By row and site, with the columns that `arcs` names.
        self.sites = np.stack(
            [
                network.offered,
                network.demand - network.fixed - network.covered,
                network.covered,
                network.cost,
                network.price,
            ],
            axis=-1,
        )
        self._by_owner = Numbering.of(network, np.arange(len(network.sites)))
        self.pairs, self._by_place = self._by_owner.pairs, by_place

    @cached_property
    def first_pair(self) -> Ints:
        """Where the pairs of each provider begin, and where the last one's end."""
        sites = np.arange(len(self.network.sites) + 1)
        return np.searchsorted(self.pairs[:, arcs.PROVIDER], sites)

    @cached_property
    def fits_simplex(self) -> bool:
        """Whether the simplex's prices stay clear of 2^62, and its floats count the turns of 2^64.

        A price is an alternating sum of gains along a path. The sites' own costs and prices cancel
        in it but for the two ends, and a provider on the way adds at most its dearest link.
        """
        network, (provider, client, link_cost) = self.network, self.pairs.T
        worth = np.maximum(network.price, network.cost).max(axis=0, initial=0)
        dearest = np.zeros_like(worth)
        np.maximum.at(dearest, provider, np.where(link_cost <= worth[client], link_cost, 0))
        largest, units = int(worth.max(initial=0)), int(network.demand.sum(axis=1) @ network.weight)
        return largest + sum(dearest.tolist()) < 2**60 and largest * units < 2**96

    @cached_property
    def _quickest(self) -> Numbering:
        if not self._by_place:
            return self._by_owner
        return Numbering.of(self.network, geography.by_place(self.network.sites))

    def slot(self, row: int, among: Flags | None = None, *, by_owner: bool = False) -> Slot:
        """With the pairs `among`, or all. Unless `by_owner`, sites may be in any order.

        Made anew each time: all of a period's problems together may not fit in memory.
        """
        numbering = self._by_owner if by_owner else self._quickest
        usable, pairs = numbering.usable, numbering.pairs
        if among is not None:
            kept = np.flatnonzero(among[usable])
            usable, pairs = usable[kept], pairs.take(kept, axis=0)
        transport, pair, plain = transport_of(self.sites[row].take(numbering.site, axis=0), pairs)
        return Slot(row, numbering, transport, usable[pair], plain)
