"""Payouts from dual prices (Owen, 1975): each MSP is paid what its capacity and demand are worth.

The prices stay feasible for every coalition, so by weak duality none can earn more than that.
"""

import numpy as np

from mecfed.errors import SolveError
from mecfed.game.provisioning.arrays import Ints, Values, money_totals
from mecfed.game.provisioning.kernel import lattice
from mecfed.game.provisioning.network import Network
from mecfed.game.provisioning.reduction import Slot
from mecfed.game.provisioning.transport import Solution


def worth(network: Network, slot: Slot, price: Ints) -> Values:
    """What each MSP's units are worth at these prices, in all the slots of one row."""
    units = slot.transport.amount * network.weight[slot.row]
    return money_totals(network.owner[slot.numbering.site].repeat(2), units, price, len(network))


def extremes(network: Network, slot: Slot, best: Solution) -> list[Values]:
    """The worth at the optimal prices best for capacity, and at those best for demand.

    Optimal prices form a lattice, so each is one point, whichever solution is given.
    """
    transport, price, flow = slot.transport, best.price, best.flow
    is_used = flow > 0
    used, found = transport.only(is_used), []
    has_spare = used.used(flow[is_used]) < transport.amount
    for side in transport.is_supply, ~transport.is_supply:
        shift = lattice.shifts(side, ~side | has_spare, price, transport.graph, used.graph)
        moved = price + np.where(side, 1, -1) * np.where(transport.amount > 0, shift, 0)
        if (moved < 0).any() or (transport.slack(moved) < 0).any():
            raise SolveError("dual prices failed their check in whole numbers")
        found.append(worth(network, slot, moved))
    return found
