"""Adding nodes to a basis, so that the simplex can go on from it in a larger problem."""

import numpy as np

from mecfed.game.provisioning.arrays import Ints
from mecfed.game.provisioning.kernel.basis import FLOW, NEXT, PARENT, PREVIOUS, SIZE, Table, link
from mecfed.game.provisioning.kernel.jit import compiled, unsigned


@compiled
def with_leaves(old: Table, parent: Ints, flow: Ints) -> Table:
    """Each new node hangs from an earlier one by an arc with its flow; or from -1, the root.

    Lest the simplex cycle, only a supply node may hang by an arc that carries nothing.
    """
    first = old.shape[1] - 1
    root = first + len(parent)
    tree = np.zeros((len(old), root + 1), np.uint32)
    for column in range(first + 1):
        node = column if column < first else root
        tree[FLOW, node], tree[SIZE, node] = old[FLOW, column], old[SIZE, column]
        for row in PARENT, NEXT, PREVIOUS:
            tree[row, node] = old[row, column] if old[row, column] < first else root
    for node in range(first, root):
        above = unsigned(root if parent[node - first] < 0 else parent[node - first])
        tree[PARENT, node], tree[FLOW, node] = above, flow[node - first]
        link(unsigned(node), unsigned(tree[NEXT, above]), tree)
        link(above, unsigned(node), tree)
    tree[SIZE, :root] = 1
    last = tree[PREVIOUS, root]
    while last != root:
        if tree[PARENT, last] != root:
            tree[SIZE, tree[PARENT, last]] += tree[SIZE, last]
        last = tree[PREVIOUS, last]
    return tree
