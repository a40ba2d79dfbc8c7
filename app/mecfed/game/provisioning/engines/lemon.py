"""The adapter to LEMON's network simplex, through pylmcf."""

import numpy as np
import pylmcf

from mecfed.errors import SolveError
from mecfed.game.provisioning.arrays import Ints
from mecfed.game.provisioning.transport import Solution, Transport


def min_cost_flow(
    balance: Ints, tail: Ints, head: Ints, cost: Ints, capacity: Ints
) -> tuple[Ints, Ints]:
    """The cheapest flows by which each node sends its balance, and the nodes' potentials."""
    order = np.argsort(tail * len(balance) + head, kind="stable")
    graph = pylmcf.Graph(len(balance), tail[order].astype(np.int32), head[order].astype(np.int32))
    graph.set_node_supply(balance)
    graph.set_edge_costs(cost[order])
    graph.set_edge_capacities(capacity[order])
    try:
        graph.solve()
    except RuntimeError as error:
        raise SolveError(f"the network simplex failed: {error}") from error
    flow = np.empty(len(tail), np.int64)
    flow[order] = graph.result()
    return flow, np.array(graph.potentials())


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
    unbounded = np.full(len(tail), np.iinfo(np.int64).max)
    flow, potential = min_cost_flow(np.concatenate([balance, extra]), tail, head, cost, unbounded)
    inner = potential[:size]
    price = top + np.where(transport.is_supply, inner - potential[sink], potential[source] - inner)
    return Solution(flow[:arcs], np.where(transport.amount > 0, price, 0))
