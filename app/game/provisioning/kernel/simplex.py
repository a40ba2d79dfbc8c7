"""A primal network simplex for transportation problems, which keeps its basis as sites join.

The basis is a forest. A tree's top node holds the tree's spare units at the price 0, and every
other node holds the flow on the arc to its parent, which the two prices leave tight. So the whole
state is a row for each node, and cheap to copy. A node that has joined is only ever in the way of
optimality after its price has fallen, so only such nodes are queued to have their arcs priced.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.game.provisioning.arrays import Flags, Floats, Ints
from app.game.provisioning.kernel.arcs import adjacency, reduce
from app.game.provisioning.kernel.jit import compiled, inner, signed, unsigned

Tree = NDArray[Any]

# Columns of `tree`. Its last row is the root above all top nodes, and stands for "none" in lists.
PARENT, FLOW, _CHILD, _NEXT, _PREVIOUS, _DEPTH, _IS_SUPPLY, _IS_QUEUED = range(8)
# Columns of `steps`.
FIRST_NODE, END_NODE, SOURCE, TARGET = range(4)
# The price of a node that has not joined: no arc to it is ever worth entering.
_ABSENT = 2**62
_FAR = 2**62


@inner
def _attach(node: int, parent: int, flow: int, tree: Tree) -> None:
    sibling = tree[parent, _CHILD]
    tree[node, PARENT], tree[node, FLOW] = parent, flow
    tree[node, _NEXT], tree[sibling, _PREVIOUS] = sibling, node
    tree[parent, _CHILD] = node


@inner
def _detach(node: int, tree: Tree) -> None:
    parent, before, after = tree[node, PARENT], tree[node, _PREVIOUS], tree[node, _NEXT]
    if tree[parent, _CHILD] == node:
        tree[parent, _CHILD] = after
    else:
        tree[before, _NEXT] = after
    tree[after, _PREVIOUS] = before


@inner
def _exchange(tail: int, head: int, tree: Tree) -> tuple[int, int]:
    """Bring an arc into the basis. Either end may be the root, for a node's spare units.

    Returns the units moved, and the end that now hangs from the other with its subtree.
    """
    # Of the arcs that block, the last one round the cycle leaves, which rules out cycling.
    one, other = tail, head
    least_one = least_other = _FAR
    leaves_one = leaves_other = tail
    while one != other:
        if tree[one, _DEPTH] >= tree[other, _DEPTH]:
            room = signed(tree[one, FLOW]) if tree[one, _IS_SUPPLY] else _FAR
            leaves_one = one if room < least_one else leaves_one
            least_one = min(room, least_one)
            one = unsigned(tree[one, PARENT])
        else:
            room = _FAR + 1 if tree[other, _IS_SUPPLY] else signed(tree[other, FLOW])
            leaves_other = other if room <= least_other else leaves_other
            least_other = min(room, least_other)
            other = unsigned(tree[other, PARENT])
    units = min(least_one, least_other)
    if units:
        for node, step in (tail, units), (head, -units):
            while node != one:
                tree[node, FLOW] = signed(tree[node, FLOW]) + (
                    -step if tree[node, _IS_SUPPLY] else step
                )
                node = unsigned(tree[node, PARENT])
    if least_other <= least_one:
        top, parent, leaves = head, tail, leaves_other
    else:
        top, parent, leaves = tail, head, leaves_one
    node, flow = top, units
    while True:
        above, carried = unsigned(tree[node, PARENT]), signed(tree[node, FLOW])
        _detach(node, tree)
        _attach(node, parent, flow, tree)
        if node == leaves:
            return units, top
        parent, node, flow = node, above, carried


@inner
def _reprice(
    top: int, rise: int, tree: Tree, price: Ints, work: Tree, queue: Tree, end: int
) -> int:
    """Raise a subtree's top, and with it every second level; the others fall, and are queued."""
    root, mask = len(tree) - 1, len(queue) - 1
    depth = tree[tree[top, PARENT], _DEPTH] + 1
    work[0], done, count, falls = top, 0, 1, 0
    while done < count:
        for at in range(done, count):
            node = work[unsigned(at)]
            done += 1
            tree[node, _DEPTH] = depth
            price[node] += rise
            queue[unsigned(end & mask)] = node
            end += falls & ~signed(tree[node, _IS_QUEUED])
            tree[node, _IS_QUEUED] |= falls
            child = tree[node, _CHILD]
            while child != root:
                work[unsigned(count)] = child
                count += 1
                child = tree[child, _NEXT]
        depth, rise, falls = depth + 1, -rise, 1 - falls
    return end


@inner
def _improve(
    end: int,
    graph: tuple[Ints, Ints, Ints],
    must_fill: Flags,
    tree: Tree,
    price: Ints,
    work: Tree,
    queue: Tree,
) -> tuple[int, float]:
    """Pivot until the queued nodes, and so all, are priced rightly. Returns what that gains."""
    start, other, gain = graph
    root, mask, at = unsigned(len(tree) - 1), len(queue) - 1, 0
    wrapped, rough = unsigned(0), 0.0
    while at < end:
        node = unsigned(queue[unsigned(at & mask)])
        at += 1
        while True:
            best, peer = -_FAR if must_fill[node] else 0, root
            for entry in range(start[node], start[node + unsigned(1)]):
                near = unsigned(other[unsigned(entry)])
                offer = gain[unsigned(entry)] - price[near]
                peer = near if offer > best else peer
                best = max(offer, best)
            rise = best - price[node]
            if rise <= 0:
                break
            tail, head = (node, peer) if tree[node, _IS_SUPPLY] else (peer, node)
            units, top = _exchange(tail, head, tree)
            end = _reprice(top, rise, tree, price, work, queue, end)
            wrapped += unsigned(units) * unsigned(rise)
            rough += float(units) * rise
        tree[node, _IS_QUEUED] = 0
    return wrapped, rough


@inner
def _join(
    first: int,
    last: int,
    amount: Ints,
    is_supply: Flags,
    own: Ints,
    tree: Tree,
    price: Ints,
    queue: Tree,
) -> tuple[int, int, float]:
    """Add nodes to the basis and the queue. Returns the queue's length and the gain so far."""
    root, end = unsigned(len(tree) - 1), 0
    wrapped, rough = unsigned(0), 0.0
    for node in range(first, last):
        if amount[node]:
            tree[node, _CHILD], tree[node, _DEPTH] = root, 1
            tree[node, _IS_SUPPLY], tree[node, _IS_QUEUED] = is_supply[node], 1
            _attach(unsigned(node), root, amount[node], tree)
            price[node], queue[end] = 0, node
            end += 1
        if node & 1 and own[node >> 1]:
            # A site that serves itself is a good start.
            units, top = _exchange(unsigned(node - 1), unsigned(node), tree)
            price[top], tree[top, _DEPTH] = own[node >> 1], 2
            wrapped += unsigned(units) * unsigned(own[node >> 1])
            rough += float(units) * own[node >> 1]
    return end, wrapped, rough


@compiled
def _own_gains(size: int, tail: Ints, head: Ints, gain: Ints) -> Ints:
    own = np.zeros(size >> 1, np.int64)
    for arc in range(len(tail)):
        if head[arc] == tail[arc] + 1:
            own[tail[arc] >> 1] = max(gain[arc], 0)
    return own


@compiled
def _workspace(size: int, levels: int) -> tuple[Tree, Ints, Tree, Tree]:
    """Empty bases with their prices, and the scratch arrays."""
    trees, prices = (
        np.zeros((levels, size + 1, 8), np.uint32),
        np.empty((levels, size + 1), np.int64),
    )
    for level in range(levels):
        trees[level, size, _CHILD] = size
        for node in range(size + 1):
            prices[level, node] = _ABSENT
    length = 2
    while length <= size + 1:
        length *= 2
    return trees, prices, np.empty(size + 1, np.uint32), np.empty(length, np.uint32)


@inner
def _copy(source: Any, target: Any) -> None:
    for at in range(len(source)):
        target[unsigned(at)] = source[unsigned(at)]


@compiled
def values(steps: Ints, sites: Ints, weights: Ints, pairs: Ints) -> tuple[Ints, Floats]:
    """The best gain after each step, summed over rows of `sites`; modulo 2^64, and roughly.

    A step copies the basis at level SOURCE to level TARGET, and adds a range of nodes there.
    Level 0 is the empty basis.
    """
    size, levels = 2 * sites.shape[1], 1
    for step in range(len(steps)):
        levels = max(levels, steps[step, TARGET] + 1)
    trees, prices, work, queue = _workspace(size, levels)
    flat, never = trees.reshape(levels, -1), np.zeros(size, np.bool_)
    exact, about = np.zeros(levels, np.uint64), np.zeros(levels)
    wrapped, rough = np.zeros(len(steps), np.int64), np.zeros(len(steps))
    for row in range(len(sites)):
        amount, is_supply, (tail, head, gain, _), _ = reduce(sites[row], pairs)
        graph, own = adjacency(size, tail, head, gain), _own_gains(size, tail, head, gain)
        for step in range(len(steps)):
            source, level = steps[step, SOURCE], steps[step, TARGET]
            if source != level:
                _copy(flat[source], flat[level])
                _copy(prices[source], prices[level])
            first, last = steps[step, FIRST_NODE], steps[step, END_NODE]
            tree, price = trees[level], prices[level]
            end, local, near = _join(first, last, amount, is_supply, own, tree, price, queue)
            more, rest = _improve(end, graph, never, tree, price, work, queue)
            exact[level], about[level] = exact[source] + local + more, about[source] + near + rest
            wrapped[step] = unsigned(wrapped[step]) + exact[level] * unsigned(weights[row])
            rough[step] += about[level] * weights[row]
    return wrapped, rough


@inner
def _restore(
    basis: Tree, graph: tuple[Ints, Ints, Ints], tree: Tree, price: Ints, queue: Tree
) -> int:
    """Take over a basis, price it under new gains, and queue all its nodes. Returns their count."""
    start, other, gain = graph
    root, done, end = len(tree) - 1, -1, 0
    for node in range(root + 1):
        for column in range(tree.shape[1]):
            tree[node, column] = basis[node, column]
    while done < end:
        parent = signed(queue[done]) if done >= 0 else root
        done += 1
        node = signed(tree[parent, _CHILD])
        while node != root:
            price[node], tree[node, _IS_QUEUED], queue[end] = 0, 1, node
            end += 1
            for entry in range(start[node], start[node + 1]):
                if other[entry] == parent:
                    price[node] = gain[entry] - price[parent]
            node = signed(tree[node, _NEXT])
    return end


@compiled
def optimum(
    amount: Ints,
    is_supply: Flags,
    must_fill: Flags,
    tail: Ints,
    head: Ints,
    gain: Ints,
    basis: Tree,
) -> tuple[Ints, Ints, Tree]:
    """Best flows, their prices, and the basis that holds them.

    `basis` is empty, or the last one of a problem whose best plans are this one's feasible plans.
    Without one, no node may have to be filled.
    """
    size = len(amount)
    trees, prices, work, queue = _workspace(size, 1)
    tree, price, graph = trees[0], prices[0], adjacency(size, tail, head, gain)
    if len(basis):
        end = _restore(basis, graph, tree, price, queue)
    else:
        own = _own_gains(size, tail, head, gain)
        end, _, _ = _join(size - size, size, amount, is_supply, own, tree, price, queue)
    _improve(end, graph, must_fill, tree, price, work, queue)
    flow = np.zeros(len(tail), np.int64)
    for arc in range(len(tail)):
        for node, parent in (tail[arc], head[arc]), (head[arc], tail[arc]):
            if tree[unsigned(node), PARENT] == parent:
                flow[arc] = tree[unsigned(node), FLOW]
    for node in range(size):
        price[node] = price[node] if amount[node] else 0
    return flow, price[:size], tree
