"""A primal network simplex that keeps its basis while sites join.

An arc can only become underpriced when one of its ends joins or falls in price, so only such nodes
are queued to have their arcs looked at.
"""

from typing import Any

import numpy as np

from mecfed.game.provisioning.arrays import Flags, Floats, Ints
from mecfed.game.provisioning.kernel import basis
from mecfed.game.provisioning.kernel.arcs import Graph, adjacency, reduce
from mecfed.game.provisioning.kernel.basis import (
    END,
    FLOW,
    IS_QUEUED,
    IS_SUPPLY,
    NEXT,
    PARENT,
    PREVIOUS,
    QUEUE,
    SIZE,
    STATE,
    Table,
    link,
    pivot,
)
from mecfed.game.provisioning.kernel.jit import compiled, inner, signed, unsigned

# Columns of `steps`.
FIRST_NODE, END_NODE, SOURCE, TARGET = range(4)
# The price of a node that has not joined.
_ABSENT = 2**62


@inner
def _improve(
    end: int, graph: Graph, must_fill: Flags, tree: Table, price: Ints, work: Table
) -> tuple[int, float]:
    """Pivot until the queue is empty. Returns what that gains, modulo 2^64 and roughly."""
    start, other, gain = graph
    root, mask, at, usual = unsigned(len(price) - 1), work.shape[1] - 1, 0, 0
    wrapped, rough = unsigned(0), 0.0
    while at < end:
        node = unsigned(work[QUEUE, unsigned(at & mask)])
        at += 1
        best, first, last = (
            -_ABSENT if must_fill[node] else 0,
            unsigned(start[node]),
            unsigned(tree[END, node]),
        )
        for entry in range(first, last):
            best = max(gain[entry] - price[unsigned(other[entry])], best)
        rise = best - price[node]
        if rise <= 0:
            work[STATE, node] &= IS_SUPPLY
            continue
        work[QUEUE, unsigned(end & mask)] = node
        end += 1
        # Small rises wait for their next turn: larger ones often make them needless.
        if rise >= usual:
            # Of equal offers, that of the node with the largest subtree makes for short paths.
            peer, largest = root, 0
            for entry in range(first, last if best or must_fill[node] else first):
                near = unsigned(other[entry])
                size = signed(tree[SIZE, near]) if gain[entry] - price[near] == best else 0
                peer, largest = near if size > largest else peer, max(size, largest)
            tail, head = (node, peer) if work[STATE, node] & IS_SUPPLY else (peer, node)
            units, end = pivot(tail, head, rise, end, tree, price, work)
            wrapped += unsigned(units) * unsigned(rise)
            rough += float(units) * rise
        usual += rise - usual >> 3
    return wrapped, rough


@inner
def _join(
    first: int, last: int, nodes: tuple[Ints, Flags, Ints], tree: Table, price: Ints, work: Table
) -> tuple[int, int, float]:
    """Add nodes to the basis and the queue. Returns the queue's length and the gain so far."""
    amount, is_supply, own = nodes
    root, end = unsigned(len(price) - 1), signed(0)
    wrapped, rough = unsigned(0), 0.0
    for node in range(first, last):
        if amount[node]:
            tree[PARENT, node], tree[FLOW, node], tree[SIZE, node] = root, amount[node], 1
            link(unsigned(node), unsigned(tree[NEXT, root]), tree)
            link(root, unsigned(node), tree)
            price[node], work[STATE, node], work[QUEUE, end] = 0, is_supply[node] | IS_QUEUED, node
            end += 1
        rise = own[node >> 1] * (node & 1)
        if rise:
            # A site that serves itself is a good start.
            units, end = pivot(unsigned(node - 1), unsigned(node), rise, end, tree, price, work)
            wrapped += unsigned(units) * unsigned(rise)
            rough += float(units) * rise
    return end, wrapped, rough


@inner
def _connect(first: int, last: int, whole: Graph, graph: Graph, tree: Table, price: Ints) -> None:
    """Give `graph` the arcs of nodes that have just joined. Each node's entries grow as a stack
    does, so going back to an earlier END takes the later ones away."""
    (start, other, gain), (_, near, earns) = whole, graph
    for node in range(first, last):
        at = unsigned(start[node])
        for entry in range(at, unsigned(start[node + 1])):
            peer = unsigned(other[entry])
            if price[peer] != _ABSENT:
                near[at], earns[at] = peer, gain[entry]
                at += unsigned(1)
                if not first <= signed(peer) < last:
                    near[tree[END, peer]], earns[tree[END, peer]] = node, gain[entry]
                    tree[END, peer] += 1
        tree[END, node] = at


@compiled
def _own_gains(size: int, tail: Ints, head: Ints, gain: Ints) -> Ints:
    own = np.zeros(size >> 1, np.int64)
    for arc in range(len(tail)):
        if head[arc] == tail[arc] + 1:
            own[tail[arc] >> 1] = max(gain[arc], 0)
    return own


@compiled
def _workspace(size: int, levels: int) -> tuple[Table, Ints, Table]:
    """Room for bases and their prices, of which the first is empty; and for scratch."""
    trees = np.zeros((levels, END + 1, size + 1), np.uint32)
    trees[0, NEXT, size] = trees[0, PREVIOUS, size] = size
    trees[0, SIZE, size] = 2**31
    prices = np.empty((levels, size + 1), np.int64)
    for node in range(size + 1):
        prices[0, node] = _ABSENT
    width = 2
    while width <= size + 2:
        width *= 2
    return trees, prices, np.empty((basis.WORK_ROWS, width), np.uint32)


@inner
def _copy(source: Any, target: Any) -> None:
    for at in range(len(source)):
        target[unsigned(at)] = source[unsigned(at)]


@compiled
def values(
    steps: Ints, sites: Ints, weights: Ints, pairs: Ints, stop: Flags
) -> tuple[Ints, Floats]:
    """The best gain after each step, summed over rows of `sites`; modulo 2^64, and roughly.

    A step copies the basis at level SOURCE to level TARGET, and adds a range of nodes there.
    Level 0 is the empty basis. Once another thread sets `stop[0]`, the answer is of no use.
    """
    size, levels = 2 * sites.shape[1], 1
    for step in range(len(steps)):
        levels = max(levels, steps[step, TARGET] + 1)
    trees, prices, work = _workspace(size, levels)
    flat, never = trees.reshape(levels, (END + 1) * (size + 1)), np.zeros(size, np.bool_)
    exact, about = np.zeros(levels, np.uint64), np.zeros(levels)
    wrapped, rough = np.zeros(len(steps), np.int64), np.zeros(len(steps))
    near, earns = np.empty(4 * len(pairs), np.uint32), np.empty(4 * len(pairs), np.int64)
    for row in range(len(sites)):
        amount, is_supply, (tail, head, gain, _), _ = reduce(sites[row], pairs)
        nodes = amount, is_supply, _own_gains(size, tail, head, gain)
        whole = adjacency(size, tail, head, gain)
        graph = whole[0], near, earns
        for step in range(len(steps)):
            if stop[0]:
                return wrapped, rough
            source, level = steps[step, SOURCE], steps[step, TARGET]
            if source != level:
                _copy(flat[source], flat[level])
                _copy(prices[source], prices[level])
            first, last = steps[step, FIRST_NODE], steps[step, END_NODE]
            tree, price = trees[level], prices[level]
            end, local, roughly = _join(first, last, nodes, tree, price, work)
            _connect(first, last, whole, graph, tree, price)
            more, rest = _improve(end, graph, never, tree, price, work)
            exact[level], about[level] = (
                exact[source] + local + more,
                about[source] + roughly + rest,
            )
            wrapped[step] = unsigned(wrapped[step]) + exact[level] * unsigned(weights[row])
            rough[step] += about[level] * weights[row]
    return wrapped, rough


@inner
def _restore(is_supply: Flags, graph: Graph, tree: Table, price: Ints, work: Table) -> int:
    """Price a basis under new gains, and queue all its nodes. Returns their count."""
    (start, other, gain), root, end = graph, len(price) - 1, 0
    node = signed(tree[NEXT, root])
    while node != root:
        price[node], work[STATE, node], work[QUEUE, end] = 0, is_supply[node] | IS_QUEUED, node
        end += 1
        for entry in range(start[node], start[node + 1]):
            if other[entry] == tree[PARENT, node]:
                price[node] = gain[entry] - price[other[entry]]
        node = signed(tree[NEXT, node])
    return end


@compiled
def optimum(
    amount: Ints,
    is_supply: Flags,
    must_fill: Flags,
    tail: Ints,
    head: Ints,
    gain: Ints,
    graph: Graph,
    old: Table,
    block: int,
) -> tuple[Ints, Ints, Table]:
    """Best flows, their prices, and the basis that holds them.

    `old` is the last basis of a problem whose best plans are this one's feasible plans. If it is
    empty, no node may have to be filled, and the nodes join `block` at a time.
    """
    size = len(amount)
    trees, prices, work = _workspace(size, signed(1))
    tree, price = trees[0], prices[0]
    for row in range(len(old)):
        _copy(old[row], tree[row])
    for node in range(size):
        tree[END, node] = graph[0][node + 1]
    if len(old):
        _improve(_restore(is_supply, graph, tree, price, work), graph, must_fill, tree, price, work)
    else:
        nodes = amount, is_supply, _own_gains(size, tail, head, gain)
        for first in range(0, size, block):
            end, _, _ = _join(first, min(first + block, size), nodes, tree, price, work)
            _improve(end, graph, must_fill, tree, price, work)
    flow = np.zeros(len(tail), np.int64)
    for arc in range(len(tail)):
        for node, parent in (tail[arc], head[arc]), (head[arc], tail[arc]):
            if tree[PARENT, unsigned(node)] == parent:
                flow[arc] = tree[FLOW, unsigned(node)]
    for node in range(size):
        price[node] = price[node] if amount[node] else 0
    return flow, price[:size], tree
