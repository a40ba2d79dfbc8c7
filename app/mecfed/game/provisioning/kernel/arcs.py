"""From sites and pairs to the nodes and arcs of a transportation problem."""

import numpy as np
from numpy.typing import NDArray

from mecfed.game.provisioning.arrays import Flags, Ints
from mecfed.game.provisioning.kernel.jit import compiled, unsigned

# Where each node's entries start, and each entry's other node and a figure of its arc.
Graph = tuple[Ints, NDArray[np.uint32], Ints]

# Columns of `sites`.
SUPPLY, UNCOVERED, COVERED, COST, PRICE = range(5)
# Columns of `pairs`.
PROVIDER, CLIENT, LINK_COST = range(3)


@compiled
def reduce(sites: Ints, pairs: Ints) -> tuple[Ints, Flags, tuple[Ints, Ints, Ints, Ints], int]:
    """Each node's amount and side; each arc's tail, head, gain and pair; and how many are plain.

    Node 2j is j's supply and 2j + 1 its uncovered demand. Covered demand takes whichever of the two
    is empty: it is all the demand if C >= r, and otherwise there is no supply.
    """
    amount, is_supply = np.empty(2 * len(sites), np.int64), np.zeros(2 * len(sites), np.bool_)
    any_covered = False
    for site in range(len(sites)):
        amount[2 * site], amount[2 * site + 1] = sites[site, SUPPLY], sites[site, UNCOVERED]
        is_supply[2 * site] = sites[site, SUPPLY] > 0
        if sites[site, COVERED]:
            amount[2 * site + (sites[site, UNCOVERED] == 0)] = sites[site, COVERED]
            any_covered = True
    tail = np.empty((1 + any_covered) * len(pairs) + 1, np.int64)
    head, gains, label = np.empty_like(tail), np.empty_like(tail), np.empty_like(tail)
    count = plain = 0
    for replacing in range(1 + any_covered):
        # Replacing a covered unit saves the client's own cost, and must gain something.
        wanted, worth = unsigned(UNCOVERED + replacing), unsigned(COST if replacing else PRICE)
        for pair in range(len(pairs)):
            provider, client = unsigned(pairs[pair, PROVIDER]), unsigned(pairs[pair, CLIENT])
            gain = sites[client, worth] - sites[provider, COST] - pairs[pair, LINK_COST]
            odd = (not replacing) | (sites[client, UNCOVERED] == 0)
            at = unsigned(count)
            tail[at], head[at] = 2 * pairs[pair, PROVIDER], 2 * pairs[pair, CLIENT] + odd
            gains[at], label[at] = gain, pair
            count += (
                (sites[provider, SUPPLY] > 0) & (sites[client, wanted] > 0) & (gain >= replacing)
            )
        plain = plain if replacing else count
    return amount, is_supply, (tail[:count], head[:count], gains[:count], label[:count]), plain


@compiled
def adjacency(size: int, tail: Ints, head: Ints, by_arc: Ints) -> Graph:
    """Each arc is an entry of both its nodes, with its figure in `by_arc`."""
    start = np.zeros(size + 2, np.int64)
    for arc in range(len(tail)):
        start[unsigned(tail[arc] + 2)] += 1
        start[unsigned(head[arc] + 2)] += 1
    for node in range(size):
        start[node + 2] += start[node + 1]
    other, value = np.empty(2 * len(tail), np.uint32), np.empty(2 * len(tail), np.int64)
    for arc in range(len(tail)):
        for node, peer in (tail[arc], head[arc]), (head[arc], tail[arc]):
            at = unsigned(start[unsigned(node + 1)])
            other[at], value[at] = peer, by_arc[arc]
            start[unsigned(node + 1)] += 1
    return start[: size + 1], other, value
