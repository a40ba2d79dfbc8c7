"""The ends of the lattice of optimal prices."""

import numpy as np

from mecfed.game.provisioning.arrays import Flags, Ints
from mecfed.game.provisioning.kernel.arcs import Graph
from mecfed.game.provisioning.kernel.heap import place, remove_top
from mecfed.game.provisioning.kernel.jit import compiled, signed, unsigned


@compiled
def shifts(side: Flags, bounded: Flags, price: Ints, graph: Graph, gain: Ints, flow: Ints) -> Ints:
    """How far each price on `side` can rise, and each other price fall, and stay optimal.

    A price can move until a `bounded` one would pass zero or an arc would be underpriced, which
    makes the largest shift of each a shortest-path distance. `graph` holds each entry's arc.
    """
    start, other, arcs = graph
    shift = np.empty(len(price), np.int64)
    heap, waiting = np.empty((len(price) + len(other) + 1, 2), np.int64), 0
    for node in range(len(price)):
        shift[node] = price[node] if bounded[node] else 2**63 - 1
        if bounded[node]:
            place(heap, waiting, price[node], node)
            waiting += 1
    while waiting:
        distance, node = heap[0, 0], heap[0, 1]
        waiting -= 1
        remove_top(heap, waiting)
        if distance != shift[node]:
            continue
        for entry in range(start[node], start[node + 1]):
            peer, arc = signed(other[unsigned(entry)]), unsigned(arcs[unsigned(entry)])
            # A rise drags along every arc, and a fall only along those that carry units.
            if side[node] or flow[arc]:
                through = distance + price[node] + price[peer] - gain[arc]
                if through < shift[peer]:
                    shift[peer] = through
                    place(heap, waiting, through, peer)
                    waiting += 1
    return shift
