"""Payouts from dual prices (Owen, 1975): each MSP is paid what its capacity and demand are worth.

The prices stay feasible for every coalition, so by weak duality none can earn more than that.
"""

from app.errors import SolveError
from app.game.provisioning.network import Network
from app.game.provisioning.transport import Ints, Solution


def worth(network: Network, price: Ints) -> list[int]:
    """Each MSP's base profit plus its units at these prices, which are checked to be feasible."""
    if (price < 0).any() or (network.transport.slack(price) < 0).any():
        raise SolveError("dual prices failed their check in whole numbers")
    amounts = zip(network.transport.amount.tolist(), price.tolist(), strict=True)
    nodes = [units * each for units, each in amounts]
    return [sum(parts) for parts in zip(network.base, nodes[::2], nodes[1::2], strict=True)]


def extremes(network: Network, best: Solution) -> tuple[list[int], list[int]]:
    """The payouts at the optimal prices best for capacity, and at those best for demand."""
    transport = network.transport
    return (
        worth(network, transport.prices_best_for(transport.is_supply, best)),
        worth(network, transport.prices_best_for(~transport.is_supply, best)),
    )
