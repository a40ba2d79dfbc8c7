"""The adapter to LEMON's network simplex, through pylmcf."""

import numpy as np
import pylmcf

from app.errors import SolveError
from app.game.provisioning.transport import Solution, Transport


def fits(transport: Transport) -> bool:
    """Whether LEMON's potentials, which are costs of paths, stay clear of its own 2^62."""
    return int(np.abs(transport.gain).max(initial=0)) * (len(transport.amount) + 2) < 2**60


def solve(transport: Transport) -> Solution:
    # Unserved demand comes from one extra node and unused supply goes to another. The total flow
    # is then fixed, so gains can be turned into the costs from zero up that pylmcf wants.
    size, arcs = len(transport.amount), len(transport.gain)
    source, sink, top = size, size + 1, int(transport.gain.max(initial=0))
    supplies = np.flatnonzero(transport.is_supply & ~transport.must_fill)
    demands = np.flatnonzero(~transport.is_supply & ~transport.must_fill)
    tail = np.concatenate([transport.tail, supplies, np.full(len(demands) + 1, source)])
    head = np.concatenate([transport.head, np.full(len(supplies), sink), demands, [sink]])
    cost = np.concatenate([top - transport.gain, np.full(len(tail) - arcs, top)])
    balance = np.where(transport.is_supply, transport.amount, -transport.amount)
    extra = [1 - balance[balance < 0].sum(), -1 - balance[balance > 0].sum()]

    order = np.argsort(tail * (size + 2) + head)
    graph = pylmcf.Graph(size + 2, tail[order].astype(np.int32), head[order].astype(np.int32))
    graph.set_node_supply(np.concatenate([balance, extra]))
    graph.set_edge_costs(cost[order])
    graph.set_edge_capacities(np.full(len(tail), np.iinfo(np.int64).max))
    try:
        graph.solve()
    except RuntimeError as error:
        raise SolveError(f"the network simplex failed: {error}") from error
    flow = np.empty(len(tail), np.int64)
    flow[order] = graph.result()
    potential = graph.potentials()
    inner = potential[:size]
    price = top + np.where(transport.is_supply, inner - potential[sink], potential[source] - inner)
    return Solution(flow[:arcs], np.where(transport.amount > 0, price, 0))
