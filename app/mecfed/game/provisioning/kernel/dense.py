"""The values of all subsets of a small set of MSPs.

Subsets are walked depth first, so that each is its parent plus one MSP. The parent's best flows
and dual prices are kept, and repaired with shortest augmenting paths from the new MSP's two nodes.
Sets of nodes are bit masks, and one row of `states` holds everything that a step changes.
"""

import numpy as np

from mecfed.game.provisioning.arrays import Floats, Ints
from mecfed.game.provisioning.kernel.jit import compiled, inner, lowest, signed, unsigned
from mecfed.game.provisioning.kernel.layout import AMOUNT, BASE, GAIN, OTHER, START

MAX_MEMBERS = 31

# A state is three blocks with an entry for each node, then the flow on each arc.
_PRICE, _SPARE, _CARRIES, _FLOW = (unsigned(64 * block) for block in range(4))
# Rows of the scratch array.
_REACH, _DISTANCE, _PARENT, _QUEUE, _BASE = range(5)
_FAR = 2**63 - 1


@inner
def _entry_price(node: int, present: int, gain: Ints, scratch: Ints, state: Ints) -> int:
    """The lowest price at which a new node leaves no arc underpriced."""
    price = 0
    others = scratch[_REACH, node] & present
    while others:
        other = lowest(others)
        others &= others - 1
        price = max(price, gain[node, other] - state[_PRICE + other])
    return price


@inner
def _search(source: int, present: int, gain: Ints, scratch: Ints, state: Ints) -> tuple[int, bool]:
    """Find the best use for one more unit of `source`, and move prices so that its path is tight.

    The path ends at a node across with units to spare, or at one on the same side whose price
    falls to zero. Ties go breadth first, which bounds the number of paths whatever the amounts.
    """
    scratch[_QUEUE, 0], scratch[_DISTANCE, source] = source, 0
    near, across, seen = 1 << signed(source), 0, 0
    head, tail, level = 0, 1, 0
    end, end_level, ends_across = source, state[_PRICE + source], False
    while True:
        fresh = 0
        if head < tail:
            node = unsigned(scratch[_QUEUE, unsigned(head)])
            head += 1
            offset = level + state[_PRICE + node]
            others = scratch[_REACH, node] & present & ~across
            known, seen = seen, seen | others
            while others:
                other = lowest(others)
                bit = others & -others
                others ^= bit
                distance = offset + state[_PRICE + other] - gain[node, other]
                before = scratch[_DISTANCE, other] if known & bit else _FAR
                closer = distance < before
                scratch[_DISTANCE, other] = min(distance, before)
                scratch[_PARENT, other] = signed(node) if closer else scratch[_PARENT, other]
                fresh |= bit if distance == level else 0
        else:
            level, others = end_level, seen & ~across
            while others:
                distance = scratch[_DISTANCE, lowest(others)]
                bit = others & -others
                others ^= bit
                fresh = bit if distance < level else (fresh | bit if distance == level else fresh)
                level = min(level, distance)
            if level == end_level:
                break
        across |= fresh
        while fresh:
            other = lowest(fresh)
            fresh &= fresh - 1
            if state[_SPARE + other]:
                end, end_level, ends_across = other, level, True
                break
            senders = state[_CARRIES + other] & ~near
            near |= senders
            while senders:
                node = lowest(senders)
                senders &= senders - 1
                scratch[_DISTANCE, node], scratch[_PARENT, node] = level, other
                scratch[_QUEUE, unsigned(tail)] = node
                tail += 1
                if level + state[_PRICE + node] < end_level:
                    end, end_level = node, level + state[_PRICE + node]
        if level == end_level:
            break
    if level:
        while near:
            node = lowest(near)
            near &= near - 1
            state[_PRICE + node] -= level - scratch[_DISTANCE, node]
        while across:
            node = lowest(across)
            across &= across - 1
            state[_PRICE + node] += level - scratch[_DISTANCE, node]
    return end, ends_across


@inner
def _send(one: int, other: int, units: int, arc: Ints, state: Ints) -> None:
    at = _FLOW + unsigned(arc[one, other])
    state[at] += units
    carries = signed(state[at] > 0)
    for node, peer in (signed(one), signed(other)), (signed(other), signed(one)):
        mask = _CARRIES + unsigned(node)
        state[mask] = state[mask] & ~(1 << peer) | carries << peer


@inner
def _augment(source: int, end: int, across: bool, arc: Ints, scratch: Ints, state: Ints) -> int:
    units = min(state[_SPARE + source], state[_SPARE + end] if across else _FAR)
    node = unsigned(scratch[_PARENT, end]) if across else end
    while node != source:
        other = unsigned(scratch[_PARENT, node])
        units = min(units, state[_FLOW + unsigned(arc[node, other])])
        node = unsigned(scratch[_PARENT, other])
    state[_SPARE + source] -= units
    step = units if across else -units
    state[_SPARE + end] -= step
    node = end
    while node != source:
        other = unsigned(scratch[_PARENT, node])
        _send(node, other, step, arc, state)
        node, step = other, -step
    return signed(units)


@inner
def _join(
    member: int, present: int, gain: Ints, arc: Ints, scratch: Ints, state: Ints
) -> tuple[int, float]:
    """Add one MSP to a best solution. Returns what that adds to its value."""
    first, second = unsigned(2 * member), unsigned(2 * member + 1)
    state[_PRICE + first] = _entry_price(first, present, gain, scratch, state)
    state[_PRICE + second] = _entry_price(second, present, gain, scratch, state)
    units, each = scratch[_BASE, first], scratch[_BASE, second]
    wrapped, rough = unsigned(units) * unsigned(each), float(units) * each
    own = gain[first, second] if scratch[_REACH, first] >> signed(second) & 1 else 0
    short = own - state[_PRICE + first] - state[_PRICE + second]
    if own and short >= 0:
        # Serving itself is a best start, and saves pushing others out only to let them back in.
        units = min(state[_SPARE + first], state[_SPARE + second])
        state[_PRICE + (first if state[_SPARE + first] == units else second)] += short
        state[_SPARE + first] -= units
        state[_SPARE + second] -= units
        _send(first, second, units, arc, state)
        wrapped += unsigned(units) * unsigned(own)
        rough += float(units) * own
    present |= 3 << signed(first)
    for source in first, second:
        while state[_SPARE + source] and state[_PRICE + source]:
            end, across = _search(source, present, gain, scratch, state)
            if end != source:
                each = state[_PRICE + source] + state[_PRICE + end]
                units = _augment(source, end, across, arc, scratch, state)
                wrapped += unsigned(units) * unsigned(each)
                rough += float(units) * each
    return wrapped, rough


@compiled
def walk(
    members: Ints, free: int, chosen: int, nodes: Ints, entries: Ints, wrapped: Ints, rough: Floats
) -> None:
    """Fill in the value of `chosen` together with each subset of the first `free` members.

    `members` are ascending, and `chosen` is a mask over the rest of them. `nodes` and `entries`
    are as `layout.pack` makes them. `rough` may be empty where no value can wrap round.
    """
    size = len(members)
    gain, arc = np.empty((2 * size, 64), np.int64), np.empty((2 * size, 64), np.int64)
    scratch = np.zeros((5, 64), np.int64)
    arcs = 0
    for node in range(2 * size):
        outer = 2 * members[node >> 1] + (node & 1)
        entry, last = nodes[outer, START], nodes[outer + 1, START]
        scratch[_BASE, node] = nodes[outer, BASE]
        for other in range(node):
            # Entries are sorted, and a set is far smaller than a neighbourhood can be.
            wanted, beyond = 2 * members[other >> 1] + (other & 1), last
            while entry < beyond:
                middle = (entry + beyond) >> 1
                below = entries[middle, OTHER] < wanted
                entry, beyond = (middle + 1, beyond) if below else (entry, middle)
            if entry < last and entries[entry, OTHER] == wanted:
                gain[node, other] = gain[other, node] = entries[entry, GAIN]
                arc[node, other] = arc[other, node] = arcs
                scratch[_REACH, node] |= 1 << other
                scratch[_REACH, other] |= 1 << node
                arcs += 1
    width = signed(_FLOW) + arcs
    states = np.zeros((free + 1, width), np.int64)
    for node in range(2 * size):
        states[0, _SPARE + unsigned(node)] = nodes[2 * members[node >> 1] + (node & 1), AMOUNT]
    _descend(size, free, chosen, gain, arc, scratch, states, wrapped, rough)


@inner
def _descend(
    size: int,
    free: int,
    chosen: int,
    gain: Ints,
    arc: Ints,
    scratch: Ints,
    states: Ints,
    wrapped: Ints,
    rough: Floats,
) -> None:
    wide = len(rough) > 0
    present, total, estimate = 0, unsigned(0), 0.0
    for member in range(size - 1, free - 1, -1):
        if chosen >> member & 1:
            more, about = _join(member, present, gain, arc, scratch, states[0])
            present, total, estimate = present | 3 << 2 * member, total + more, estimate + about
    wrapped[0] = total
    if wide:
        rough[0] = estimate
    # Counting upwards is the depth-first order: a subset's parent lacks its lowest member.
    depth = 0
    for subset in range(1, 1 << free):
        member, parent = signed(lowest(subset)), subset & (subset - 1)
        depth += 1 - member
        present &= -1 << 2 * member + 2
        source, state = states[depth - 1], states[depth]
        for at in range(len(state)):
            state[unsigned(at)] = source[unsigned(at)]
        more, about = _join(member, present, gain, arc, scratch, state)
        present |= 3 << 2 * member
        wrapped[subset] = unsigned(wrapped[parent]) + more
        if wide:
            rough[subset] = rough[parent] + about
