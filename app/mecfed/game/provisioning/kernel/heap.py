"""A binary heap of (key, node) rows."""

from mecfed.game.provisioning.arrays import Ints
from mecfed.game.provisioning.kernel.jit import inner


@inner
def place(heap: Ints, hole: int, key: int, node: int) -> None:
    """Put an item in the heap, at `hole` or above."""
    while hole and heap[(hole - 1) >> 1, 0] > key:
        above = (hole - 1) >> 1
        heap[hole, 0], heap[hole, 1] = heap[above, 0], heap[above, 1]
        hole = above
    heap[hole, 0], heap[hole, 1] = key, node


@inner
def remove_top(heap: Ints, last: int) -> None:
    hole = 0
    while 2 * hole + 1 < last:
        below = 2 * hole + 1
        below += below + 1 < last and heap[below + 1, 0] < heap[below, 0]
        heap[hole, 0], heap[hole, 1] = heap[below, 0], heap[below, 1]
        hole = below
    place(heap, hole, heap[last, 0], heap[last, 1])
