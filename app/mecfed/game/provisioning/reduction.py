"""Each slot's provisioning as one transportation problem.

LSF's fixed units are taken out first. An LRF site's capacity is split into what covers its own
demand and an exportable rest. What is left has two nodes a site: site j owns 2j and 2j + 1.
"""

from dataclasses import dataclass

import numpy as np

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

    def slot(self, row: int) -> Slot:
        """Made anew each time: all of a period's problems together may not fit in memory."""
        amount, is_supply, (tail, head, gain, pair), plain = arcs.reduce(
            self.sites[row], self.pairs
        )
        nothing = np.zeros(len(amount), bool)
        transport = Transport(amount, is_supply, nothing, tail, head, gain, np.arange(len(tail)))
        return Slot(row, transport, self._usable[pair], plain)
