"""The ends of the lattice of optimal prices."""

import numpy as np

from mecfed.game.provisioning.arrays import Flags, Ints
from mecfed.game.provisioning.kernel.arcs import Graph
from mecfed.game.provisioning.kernel.heap import place, remove_top
from mecfed.game.provisioning.kernel.jit import compiled, inner, signed, unsigned

_PASSES = 4


@inner
def _pass_on(node: int, graph: Graph, price: Ints, shift: Ints, is_due: Flags) -> None:
    (start, other, gain), moved, is_due[node] = graph, shift[node] + price[node], False
    for entry in range(unsigned(start[node]), unsigned(start[node + 1])):
        peer = unsigned(other[entry])
        through = moved + price[peer] - gain[entry]
        is_due[peer] |= through < shift[peer]
        shift[peer] = min(through, shift[peer])


@inner
def _relax(node: int, graph: Graph, price: Ints, shift: Ints, heap: Ints, waiting: int) -> int:
    (start, other, gain), moved = graph, shift[node] + price[node]
    for entry in range(unsigned(start[node]), unsigned(start[node + 1])):
        peer = unsigned(other[entry])
        through = moved + price[peer] - gain[entry]
        if through < shift[peer]:
            shift[peer] = through
            place(heap, waiting, through, signed(peer))
            waiting += 1
    return waiting


@compiled
def shifts(side: Flags, bounded: Flags, price: Ints, every: Graph, used: Graph) -> Ints:
    """How far each price on `side` can rise, and each other price fall, and stay optimal.

    A price can move until a `bounded` one would pass zero or an arc would be underpriced, which
    makes the largest shift of each a shortest-path distance. A rise drags along `every` arc, and a
    fall only along those that are `used`. Both graphs hold the gains.
    """
    shift, is_due = np.where(bounded, price, 2**63 - 1), bounded.copy()
    # Most distances settle in a few passes, which go through memory in order and need no heap.
    for done in range(_PASSES):
        for at in range(len(price)):
            node = len(price) - 1 - at if done & 1 else at
            if is_due[node]:
                _pass_on(node, every if side[node] else used, price, shift, is_due)
    heap, waiting = np.empty((len(price) + len(every[1]) + 1, 2), np.int64), 0
    for node in range(len(price)):
        if is_due[node]:
            place(heap, waiting, shift[node], node)
            waiting += 1
    while waiting:
        distance, node = heap[0, 0], heap[0, 1]
        waiting -= 1
        remove_top(heap, waiting)
        if distance != shift[node]:
            continue
        waiting = _relax(node, every if side[node] else used, price, shift, heap, waiting)
    return shift
