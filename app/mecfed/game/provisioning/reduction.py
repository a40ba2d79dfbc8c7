"""Each slot's provisioning as one transportation problem.

LSF's fixed units are taken out first. An LRF site's capacity is split into what covers its own
demand and an exportable rest. What is left has two nodes a site: site j owns 2j and 2j + 1.
"""

from dataclasses import dataclass

import numpy as np

from mecfed.forks import cached_property
from mecfed.game.provisioning.arrays import Flags, Ints
from mecfed.game.provisioning.kernel import arcs
from mecfed.game.provisioning.network import Network
from mecfed.game.provisioning.transport import Transport


@dataclass(frozen=True)
class Slot:
    row: int
    transport: Transport
    arc_pair: Ints  # for each arc, the pair that it stands for
    plain: int  # a unit on any later arc replaces one that the client would serve itself

    def replaces(self, arc: Ints) -> Flags:
        return arc >= self.plain


def covered_node(network: Network, row: int, sites: Ints) -> Ints:
    """For sites with covered demand, the node that holds it."""
    return np.asarray(2 * sites + (network.demand[row, sites] == network.covered[row, sites]))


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

    def __init__(self, network: Network) -> None:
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
        self._usable = np.flatnonzero(network.is_open)
        columns = network.provider, network.client, network.link_cost
        self.pairs = np.column_stack([column[self._usable] for column in columns])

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

    def slot(self, row: int) -> Slot:
        """Made anew each time: all of a period's problems together may not fit in memory."""
        transport, pair, plain = transport_of(self.sites[row], self.pairs)
        return Slot(row, transport, self._usable[pair], plain)
