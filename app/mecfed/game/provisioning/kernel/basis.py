"""The basis of a network simplex for transportation problems, and one pivot on it.

The basis is a forest under one root. A tree's top node holds the tree's spare units at the price 0,
and every other node holds the flow on the arc to its parent, which the two prices leave tight. So
the whole state is a few numbers for each node, and cheap to copy.
"""

from typing import Any

from numpy.typing import NDArray

from mecfed.game.provisioning.arrays import Ints
from mecfed.game.provisioning.kernel.jit import inner, signed, unsigned

# 32 bits hold any amount, and unsigned numbers index without a check.
Table = NDArray[Any]

# Rows of `tree`, which has a column for each node and one more for the root. NEXT and PREVIOUS
# link the nodes in preorder, in which a subtree is SIZE nodes in a row. END belongs to the graph.
PARENT, FLOW, SIZE, NEXT, PREVIOUS, END = range(6)
# Rows of `work`, whose width is a power of two. QUEUE is a ring.
STATE, QUEUE, _ORDER, _PLACE, _PATHS = range(5)
WORK_ROWS = _PATHS + 2
# Bits of STATE.
IS_SUPPLY, IS_QUEUED = 1, 2

_FAR = 2**62


@inner
def link(one: int, other: int, tree: Table) -> None:
    tree[NEXT, one], tree[PREVIOUS, other] = other, one


@inner
def _paths(tail: int, head: int, tree: Table, work: Table) -> tuple[int, int]:
    """List the nodes from each end up to where the two meet. Returns the two lengths."""
    left = right = 0
    while tail != head:
        is_lower = tree[SIZE, tail] < tree[SIZE, head]
        work[_PATHS, unsigned(left)], work[_PATHS + 1, unsigned(right)] = tail, head
        left, right = left + is_lower, right + 1 - is_lower
        above = unsigned(tree[PARENT, tail]), unsigned(tree[PARENT, head])
        tail, head = above[0] if is_lower else tail, head if is_lower else above[1]
    return left, right


@inner
def _least(path: Table, length: int, takes_last: int, tree: Table) -> tuple[int, int]:
    """Every second flow on a path falls. The least of those, and where it is."""
    least, where = _FAR, 0
    for at in range(0, length, 2):
        flow = signed(tree[FLOW, path[unsigned(at)]])
        where = at if flow < least + takes_last else where
        least = min(flow, least)
    return least, where


@inner
def _send(path: Table, first: int, last: int, units: int, growth: int, tree: Table) -> None:
    for at in range(first, last):
        node = path[unsigned(at)]
        tree[FLOW, node] += units if at & 1 else -units
        tree[SIZE, node] += growth


@inner
def _reprice(
    top: int, side: int, rise: int, end: int, tree: Table, price: Ints, work: Table
) -> tuple[int, int]:
    """In a subtree, raise the prices on one side, and lower and queue those on the other.

    Lists it in ORDER. Returns the node after it, and the new end of the queue.
    """
    node, mask = top, work.shape[1] - 1
    for at in range(signed(tree[SIZE, top])):
        work[_ORDER, unsigned(at)], work[_PLACE, node] = node, at
        state = signed(work[STATE, node])
        price[node] += rise if state & IS_SUPPLY == side else -rise
        joins = signed(state == side ^ IS_SUPPLY)
        work[QUEUE, unsigned(end & mask)], work[STATE, node] = node, state | joins * IS_QUEUED
        end += joins
        node = unsigned(tree[NEXT, node])
    return node, end


@inner
def _rehang(path: Table, last: int, parent: int, units: int, tree: Table, work: Table) -> None:
    """Hang the subtree that is listed in ORDER from `parent` by `path[0]`, which turns the path
    up to its old top, `path[last]`, upside down."""
    size, after, before = signed(tree[SIZE, path[last]]), unsigned(tree[NEXT, parent]), parent
    low = high = signed(work[_PLACE, path[0]] + tree[SIZE, path[0]])
    flow, below = units, 0
    for at in range(last + 1):
        node = unsigned(path[unsigned(at)])
        first, own = signed(work[_PLACE, node]), signed(tree[SIZE, node])
        # Its own nodes lie on both sides of those that have been moved already.
        link(before, node, tree)
        before = unsigned(work[_ORDER, unsigned(low - 1)])
        if high < first + own:
            link(before, unsigned(work[_ORDER, unsigned(high)]), tree)
            before = unsigned(work[_ORDER, unsigned(first + own - 1)])
        carried = signed(tree[FLOW, node]) + (units if at & 1 else -units)
        tree[PARENT, node], tree[FLOW, node], tree[SIZE, node] = parent, flow, size - below
        low, high, parent, flow, below = first, first + own, node, carried, own
    link(before, after, tree)


@inner
def pivot(
    tail: int, head: int, rise: int, end: int, tree: Table, price: Ints, work: Table
) -> tuple[int, int]:
    """Bring in an arc that is underpriced by `rise`. One end may be the root, for spare units.

    Returns the units moved, and the new end of the queue.
    """
    left, right = _paths(tail, head, tree, work)
    # Of the arcs that block, the last one round the cycle leaves, which rules out cycling.
    units, at_left = _least(work[_PATHS], left, signed(0), tree)
    others, at_right = _least(work[_PATHS + 1], right, signed(1), tree)
    moves = signed(others <= units)
    units, last, parent = (others, at_right, tail) if moves else (units, at_left, head)
    length, rest = (right, left) if moves else (left, right)
    path = work[unsigned(_PATHS + moves)]
    top = unsigned(path[unsigned(last)])
    size = signed(tree[SIZE, top])
    _send(work[unsigned(_PATHS + 1 - moves)], signed(0), rest, units, size, tree)
    _send(path, last + 1, length, units, -size, tree)
    after, end = _reprice(top, 1 - moves, rise, end, tree, price, work)
    link(unsigned(tree[PREVIOUS, top]), after, tree)
    _rehang(path, last, parent, units, tree, work)
    return units, end
