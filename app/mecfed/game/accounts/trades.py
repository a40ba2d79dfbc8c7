"""A plan as the MSPs see it: summed over their sites and the slots."""

from typing import NamedTuple

import numpy as np

from mecfed.game.provisioning.arrays import money_totals, totals
from mecfed.game.provisioning.flows import Flows


class Trade(NamedTuple):
    """All that one MSP provides to the users of another, or to its own. In the network's money."""

    seller: int
    buyer: int
    units: int
    cost: int  # the seller's, for compute and links
    revenue: int  # what the buyer's users pay


def trades(flows: Flows) -> list[Trade]:
    network, units, size = flows.network, flows.period_units, len(flows.network)
    codes, index = np.unique(flows.seller * size + flows.buyer, return_inverse=True)
    price = network.price[flows.row, flows.client]
    cost = price - network.margin(flows.row, flows.pair)
    columns = (
        *np.divmod(codes, max(size, 1)),
        totals(index, units, len(codes)),
        *(money_totals(index, units, each, len(codes)) for each in (cost, price)),
    )
    return list(map(Trade, *(column.tolist() for column in columns)))
