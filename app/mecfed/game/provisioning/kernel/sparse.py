"""What each MSP adds to those before it, in a set of any size.

The repair is that of `dense`, with adjacency lists and a heap in place of bit masks.
"""

import numpy as np

from mecfed.game.provisioning.arrays import Floats, Ints
from mecfed.game.provisioning.kernel.heap import place, remove_top
from mecfed.game.provisioning.kernel.jit import compiled, inner, unsigned
from mecfed.game.provisioning.kernel.layout import AMOUNT, ARC, BASE, GAIN, OTHER, START

# Columns of `work`, a row for each node. SEEN and SETTLED hold the number of the last search.
_PRESENT, _SEEN, _SETTLED, _DISTANCE, _PARENT, _VIA, _NEAR, _ACROSS = range(8)
# The state holds each node's price and spare units, then each arc's flow.
_PRICE, _SPARE = range(2)
# Columns of `trail`, which remembers a state's entries before a trial changes them.
_IS_SAVED, _WHERE, _BEFORE = range(3)
_SEARCHES, _SAVED, _IS_TRIAL = range(3)


@inner
def _change(at: int, by: int, state: Ints, trail: Ints, counts: Ints) -> None:
    if counts[_IS_TRIAL] and not trail[at, _IS_SAVED]:
        trail[at, _IS_SAVED] = 1
        trail[counts[_SAVED], _WHERE], trail[counts[_SAVED], _BEFORE] = at, state[at]
        counts[_SAVED] += 1
    state[at] += by


@inner
def _search(
    source: int, stamp: int, nodes: Ints, entries: Ints, state: Ints, work: Ints, heap: Ints
) -> tuple[int, int, int, int]:
    """Where the best path from `source` ends, its length, and the nodes settled on each side."""
    flows = 2 * len(work)
    work[0, _NEAR], work[source, _SETTLED], work[source, _DISTANCE] = source, stamp, 0
    scanned, near, expanded, across, waiting, level = 0, 1, 0, 0, 0, 0
    end, end_level = source, state[2 * source + _PRICE]
    while level < end_level:
        if expanded < across:
            other = work[expanded, _ACROSS]
            expanded += 1
            if state[2 * other + _SPARE]:
                return other, level, near, across
            for entry in range(nodes[other, START], nodes[other + 1, START]):
                node, arc = entries[entry, OTHER], entries[entry, ARC]
                if work[node, _PRESENT] and state[flows + arc] and work[node, _SETTLED] != stamp:
                    work[node, _SETTLED], work[node, _DISTANCE] = stamp, level
                    work[node, _PARENT], work[node, _VIA] = other, arc
                    work[near, _NEAR] = node
                    near += 1
                    if level + state[2 * node + _PRICE] < end_level:
                        end, end_level = node, level + state[2 * node + _PRICE]
        elif scanned < near:
            node = work[scanned, _NEAR]
            scanned += 1
            offset = level + state[2 * node + _PRICE]
            for entry in range(nodes[node, START], nodes[node + 1, START]):
                other = entries[entry, OTHER]
                if not work[other, _PRESENT] or work[other, _SETTLED] == stamp:
                    continue
                distance = offset + state[2 * other + _PRICE] - entries[entry, GAIN]
                known = work[other, _SEEN] == stamp
                if distance < (min(work[other, _DISTANCE], end_level) if known else end_level):
                    work[other, _SEEN], work[other, _DISTANCE] = stamp, distance
                    work[other, _PARENT], work[other, _VIA] = node, entries[entry, ARC]
                    if distance == level:
                        work[other, _SETTLED], work[across, _ACROSS] = stamp, other
                        across += 1
                    else:
                        place(heap, waiting, distance, other)
                        waiting += 1
        elif waiting and heap[0, 0] < end_level:
            level = heap[0, 0]
            while waiting and heap[0, 0] == level:
                other = heap[0, 1]
                waiting -= 1
                remove_top(heap, waiting)
                if work[other, _SETTLED] != stamp:
                    work[other, _SETTLED], work[across, _ACROSS] = stamp, other
                    across += 1
        else:
            break
    return end, end_level, near, across


@inner
def _add(
    source: int,
    nodes: Ints,
    entries: Ints,
    state: Ints,
    work: Ints,
    heap: Ints,
    trail: Ints,
    counts: Ints,
) -> tuple[int, float]:
    """Add one node to a best solution. Returns what that adds to its value."""
    flows, price = 2 * len(work), 0
    for entry in range(nodes[source, START], nodes[source + 1, START]):
        other = entries[entry, OTHER]
        state[flows + entries[entry, ARC]] = 0
        if work[other, _PRESENT]:
            price = max(price, entries[entry, GAIN] - state[2 * other + _PRICE])
    state[2 * source + _PRICE], state[2 * source + _SPARE] = price, nodes[source, AMOUNT]
    work[source, _PRESENT] = 1
    wrapped, rough = unsigned(0), 0.0
    while state[2 * source + _SPARE] and state[2 * source + _PRICE]:
        counts[_SEARCHES] += 1
        stamp = counts[_SEARCHES]
        end, level, near, across = _search(source, stamp, nodes, entries, state, work, heap)
        ends_across = False
        for at in range(near):
            node = work[at, _NEAR]
            _change(2 * node + _PRICE, work[node, _DISTANCE] - level, state, trail, counts)
        for at in range(across):
            node = work[at, _ACROSS]
            _change(2 * node + _PRICE, level - work[node, _DISTANCE], state, trail, counts)
            ends_across |= node == end
        if end == source:
            break
        units = state[2 * source + _SPARE]
        if ends_across:
            units = min(units, state[2 * end + _SPARE])
        node, grows = end, ends_across
        while node != source:
            if not grows:
                units = min(units, state[flows + work[node, _VIA]])
            node, grows = work[node, _PARENT], not grows
        node, step = end, units if ends_across else -units
        _change(2 * end + _SPARE, -step, state, trail, counts)
        while node != source:
            _change(flows + work[node, _VIA], step, state, trail, counts)
            node, step = work[node, _PARENT], -step
        state[2 * source + _SPARE] -= units
        wrapped += unsigned(units) * unsigned(state[2 * source + _PRICE])
        rough += float(units) * state[2 * source + _PRICE]
    return wrapped, rough


@compiled
def replay(
    orders: Ints, kept: Ints, nodes: Ints, entries: Ints, arcs: int, wrapped: Ints, rough: Floats
) -> tuple[Ints, Ints]:
    """Fill in what each MSP adds, for each row of `orders`. Returns the last flows and prices.

    The first `kept[row]` MSPs of a row stay. Each later one is tried on those, and taken out again.
    """
    size = len(nodes) - 1
    state, trail = np.zeros(2 * size + arcs, np.int64), np.zeros((2 * size + arcs, 3), np.int64)
    work, heap = np.zeros((size, 8), np.int64), np.zeros((arcs + 1, 2), np.int64)
    counts = np.zeros(3, np.int64)
    for row in range(len(orders)):
        for member in orders[row]:
            work[2 * member, _PRESENT] = work[2 * member + 1, _PRESENT] = 0
        for column in range(orders.shape[1]):
            first = 2 * orders[row, column]
            counts[_IS_TRIAL] = column >= kept[row]
            units, each = nodes[first, BASE], nodes[first + 1, BASE]
            total, estimate = unsigned(units) * unsigned(each), float(units) * each
            for node in range(first, first + 2):
                more, about = _add(node, nodes, entries, state, work, heap, trail, counts)
                total, estimate = total + more, estimate + about
            wrapped[row, column], rough[row, column] = total, estimate
            if counts[_IS_TRIAL]:
                for saved in range(counts[_SAVED]):
                    at = trail[saved, _WHERE]
                    state[at], trail[at, _IS_SAVED] = trail[saved, _BEFORE], 0
                counts[_SAVED] = work[first, _PRESENT] = work[first + 1, _PRESENT] = 0
    return state[2 * size :], state[: 2 * size : 2]
