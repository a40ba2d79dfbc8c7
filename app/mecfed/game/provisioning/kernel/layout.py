"""How data goes into the compiled loops, and how exact values come out.

Prices and flows always fit 64 bits, but a value, a sum of their products, may not. The loops
therefore carry it twice: modulo 2^64, and roughly as a float.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecfed.game.provisioning.arrays import Floats, Ints
from mecfed.game.provisioning.kernel.arcs import adjacency
from mecfed.game.provisioning.transport import Transport

# Columns of `nodes`. BASE holds the two factors of a site's base profit, one at each of its nodes.
AMOUNT, START, BASE = range(3)
# Columns of `entries`.
OTHER, GAIN, ARC = range(3)


def pack(transport: Transport) -> tuple[Ints, Ints]:
    """A row for each node, and one more to end the last; then each node's arcs, by other node."""
    start, other, arc = adjacency(
        len(transport.amount), transport.tail, transport.head, np.arange(len(transport.tail))
    )
    owner = np.repeat(np.arange(len(transport.amount)), np.diff(start))
    keep = np.flatnonzero(transport.gain[arc] > 0)
    keep = keep[np.lexsort((other[keep], owner[keep]))]
    nodes = np.zeros((len(start), 3), np.int64)
    nodes[:-1, AMOUNT] = transport.amount
    nodes[:, START] = np.searchsorted(owner[keep], np.arange(len(start)))
    return nodes, np.column_stack([other[keep], transport.gain[arc[keep]], arc[keep]])


def unwrap(wrapped: Ints, rough: Floats) -> NDArray[Any]:
    """The exact values, as Python integers if any needs more than 62 bits.

    Values stay below 2^105 and a step's below 2^91, so a float's error is far less than one turn.
    """
    if not rough.size or np.abs(rough).max() < 2.0**61:
        return wrapped
    turns = np.rint((rough - wrapped) / 2.0**64).astype(np.int64)
    exact: NDArray[Any] = wrapped.astype(object) + (turns.astype(object) << 64)
    return exact
