"""A plan as the MSPs see it: summed over their sites and the slots."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mecfed.game.accounts import rounding
from mecfed.game.provisioning.arrays import money_totals, totals
from mecfed.game.provisioning.flows import Flows
from mecfed.model import geography
from mecfed.model.invoices import Delivery


class Trade(NamedTuple):
    """All that one MSP provides to the users of another, or to its own. In the network's money."""

    seller: int
    buyer: int
    units: int
    cost: int  # the seller's, for compute and links
    revenue: int  # what the buyer's users pay


def trades(flows: Flows) -> list[Trade]:
    network, units, size = flows.network, flows.period_units, len(flows.network)
    code = flows.seller * size + flows.buyer
    # Far quicker than `return_inverse`, since few codes are distinct.
    index = np.searchsorted(codes := np.unique(code), code)
    price = network.price[flows.row, flows.client]
    cost = price - network.margin(flows.row, flows.pair)
    columns = (
        *np.divmod(codes, max(size, 1)),
        totals(index, units, len(codes)),
        *(money_totals(index, units, each, len(codes)) for each in (cost, price)),
    )
    return list(map(Trade, *(column.tolist() for column in columns)))


def deliveries(flows: Flows) -> Iterator[Delivery]:
    """The trades between different MSPs, with each flavour apart and the units by slot."""
    network, traded = flows.network, np.flatnonzero(flows.seller != flows.buyer)
    row, provider, client = flows.row[traded], flows.provider[traded], flows.client[traded]
    pair = flows.seller[traded] * len(network) + flows.buyer[traded]
    code = pair * len(network.sites) + geography.flavours(network.sites)[provider]
    _, first, index = np.unique(code, return_index=True, return_inverse=True)
    units = totals(index * network.rows + row, flows.units[traded], len(first) * network.rows)
    by_slot = units.reshape(len(first), network.rows)[:, network.row_of_slot]
    price = network.price[row, client]
    cost = price - network.margin(row, flows.pair[traded])
    sums = [money_totals(index, flows.period_units[traded], n, len(first)) for n in (cost, price)]
    for at, entry in enumerate(traded[first]):
        yield Delivery(
            network.ids[flows.seller[entry]],
            network.ids[flows.buyer[entry]],
            network.sites[flows.provider[entry]].flavour,
            by_slot[at].tolist(),
            *(rounding.decimal(int(each[at]), network.places) for each in sums),
        )
