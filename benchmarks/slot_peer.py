"""The best that a solver alone gives on sites and slots: LEMON through pylmcf, with one graph a
coalition, warm from slot to slot. Only its solves are timed."""

import time

import numpy as np

from mecfed.game.provisioning.arrays import subset
from mecfed.game.provisioning.reduction import Reduction


def _arcs(sites, pairs):
    """Every arc that is of use in some slot. Site j has the nodes 3j, 3j + 1 and 3j + 2: its
    supply, its open demand, and the demand that it would cover itself."""
    amounts, (provider, client, link_cost) = sites[..., :3], pairs.T
    cost, price = sites[0, :, 3], sites[0, :, 4]
    assert (sites[..., 3:] == sites[0, :, 3:]).all(), "a warm start needs the same costs"
    found = []
    for side, worth, least in (1, price, 0), (2, cost, 1):
        gain = worth[client] - cost[provider] - link_cost
        useful = ((amounts[:, provider, 0] > 0) & (amounts[:, client, side] > 0)).any(axis=0)
        useful &= gain >= least
        found.append((3 * provider[useful], 3 * client[useful] + side, gain[useful]))
    return amounts.reshape(len(sites), -1), *map(np.concatenate, zip(*found, strict=True))


def _gain(amounts, tail, head, gain, weights, repair):
    import pylmcf

    nodes, ends = np.unique(np.concatenate([tail, head]), return_inverse=True)
    size, top, sells = len(nodes), int(gain.max(initial=0)), nodes % 3 == 0
    supplies, demands = np.flatnonzero(sells), np.flatnonzero(~sells)
    tail = np.concatenate([ends[: len(gain)], supplies, np.full(len(demands) + 1, size)])
    head = np.concatenate(
        [ends[len(gain) :], np.full(len(supplies), size + 1), demands, [size + 1]]
    )
    cost = np.concatenate([top - gain, np.full(size + 1, top)])
    amounts = amounts[:, nodes]
    order, total = np.lexsort((head, tail)), int(amounts.sum(axis=1).max()) + 1
    graph = pylmcf.Graph(size + 2, tail[order].astype(np.int32), head[order].astype(np.int32))
    graph.set_warm_repair(repair)
    graph.set_edge_costs(cost[order])
    graph.set_edge_capacities(np.full(len(tail), total))
    rest = total - amounts[:, sells].sum(axis=1), amounts[:, ~sells].sum(axis=1) - total
    balances = np.ascontiguousarray(np.column_stack([np.where(sells, amounts, -amounts), *rest]))
    earned, started = 0, time.perf_counter()
    for balance, weight in zip(balances, weights, strict=True):
        graph.set_node_supply(balance)
        graph.solve()
        earned += weight * (top * total - graph.total_cost())
    return time.perf_counter() - started, earned


def lemon(network, masks, repair="dual"):
    """The seconds that it takes, and the value of each coalition.

    `repair` is pylmcf's way to a warm start. Its default is "dual". "repair_only" starts afresh as
    soon as the old basis does not fit, and was the quickest of its settings on these markets.
    """
    reduction, seconds, values = Reduction(network), 0.0, []
    amounts, tail, head, gain = _arcs(reduction.sites, reduction.pairs)
    for mask in masks:
        members = subset(tuple(range(len(network))), mask)
        inside = (network.labels([members]) == 0)[network.owner]
        kept = inside[tail // 3] & inside[head // 3]
        arcs = tail[kept], head[kept], gain[kept]
        spent, earned = _gain(amounts, *arcs, network.weight.tolist(), repair)
        seconds += spent
        values.append(earned + sum(network.base[member] for member in members))
    return seconds, values
