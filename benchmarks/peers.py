"""Other solvers' ways to the value of each coalition in a list.

Each returns seconds and values. LEMON, POT and highspy get our reduced transportation problem and
are timed without setting it up; PuLP gets the published integer program, built anew each time.
"""

import time

import numpy as np

from mecfed.game.provisioning.engines import reference
from mecfed.game.provisioning.reduction import Reduction


def problem_of(network):
    return Reduction(network).slot(0).transport


def _amounts(network, masks):
    amount = problem_of(network).amount
    return (np.array(masks)[:, None] >> np.arange(len(amount)) // 2 & 1) * amount


def _with_base(network, masks, gains):
    members = np.array(masks)[:, None] >> np.arange(len(network)) & 1
    return (members @ np.array(network.base) + np.array(gains, np.int64)).tolist()


def lemon(network, masks):
    import pylmcf

    problem = problem_of(network)
    size, top = len(problem.amount), int(problem.gain.max(initial=0))
    supply = problem.is_supply
    sells, buys = np.flatnonzero(supply), np.flatnonzero(~supply & (problem.amount > 0))
    tail = np.concatenate([problem.tail, sells, np.full(len(buys) + 1, size)])
    head = np.concatenate([problem.head, np.full(len(sells), size + 1), buys, [size + 1]])
    cost = np.concatenate([top - problem.gain, np.full(len(sells) + len(buys) + 1, top)])
    order, total = np.lexsort((head, tail)), int(problem.amount.sum())
    graph = pylmcf.Graph(size + 2, tail[order].astype(np.int32), head[order].astype(np.int32))
    graph.set_edge_costs(cost[order])
    graph.set_edge_capacities(np.full(len(tail), total))
    seconds, costs = 0.0, []
    for start in range(0, len(masks), 2**14):
        amounts = _amounts(network, masks[start : start + 2**14])
        ends = total - amounts[:, supply].sum(axis=1), amounts[:, ~supply].sum(axis=1) - total
        balances = np.column_stack([np.where(supply, amounts, -amounts), *ends])
        started = time.perf_counter()
        for balance in balances:
            graph.set_node_supply(balance)
            graph.solve()
            costs.append(graph.total_cost())
        seconds += time.perf_counter() - started
    assert graph.cold_start_count() < len(masks) / 10, "LEMON was meant to start warm"
    return seconds, _with_base(network, masks, top * total - np.array(costs))


def pot(network, masks):
    from ot.lp.emd_wrap import emd_c

    problem = problem_of(network)
    supply = problem.is_supply
    gains = np.zeros((len(supply) + 1,) * 2)
    gains[problem.tail, problem.head] = problem.gain
    costs, tasks = gains.max() - gains, []
    for amounts in _amounts(network, masks).astype(float):
        sold = np.append(amounts * supply, amounts[~supply].sum() + 1)
        bought = np.append(amounts * ~supply, amounts[supply].sum() + 1)
        part = costs[np.ix_(sold > 0, bought > 0)]
        tasks.append((sold[sold > 0], bought[bought > 0], np.ascontiguousarray(part)))
    started = time.perf_counter()
    paid = [emd_c(*task, 10**6, 1)[1] for task in tasks]
    seconds = time.perf_counter() - started
    earned = [round(gains.max() * t[0].sum() - cost) for t, cost in zip(tasks, paid, strict=True)]
    return seconds, _with_base(network, masks, earned)


def highs_model(problem):
    import highspy

    model, arcs, nodes = highspy.Highs(), len(problem.gain), len(problem.amount)
    model.setOptionValue("output_flag", False)
    model.setOptionValue("threads", 1)
    model.addRows(nodes, np.full(nodes, -np.inf), problem.amount.astype(float), 0, [], [], [])
    rows = np.column_stack([problem.tail, problem.head]).ravel()
    bounds = np.zeros(arcs), np.full(arcs, np.inf)
    entries = 2 * np.arange(arcs), rows, np.ones(2 * arcs)
    model.addCols(arcs, -problem.gain.astype(float), *bounds, 2 * arcs, *entries)
    return model


def highspy(network, masks):
    model, amounts = highs_model(problem_of(network)), _amounts(network, masks)
    changes = np.diff(amounts, axis=0, prepend=problem_of(network).amount[None]) != 0
    steps = [
        [(int(node), float(row[node])) for node in np.flatnonzero(changed)]
        for row, changed in zip(amounts, changes, strict=True)
    ]
    started, earned = time.perf_counter(), []
    for step in steps:
        for node, amount in step:
            model.changeRowBounds(node, -np.inf, amount)
        model.run()
        earned.append(-round(model.getObjectiveValue()))
    return time.perf_counter() - started, _with_base(network, masks, earned)


def integer_program(network, members):
    """The paper's way to one coalition's value."""
    import pulp

    margins, rows = reference.provisioning(network, members)
    if not margins:
        return 0
    problem = pulp.LpProblem("provisioning", pulp.LpMinimize)
    units = [problem.add_variable(f"q{at}", 0, cat="Integer") for at in range(len(margins))]
    problem += pulp.lpSum(-margin * q for margin, q in zip(margins, units, strict=True))
    for row in rows:
        if row.variables:
            total = pulp.lpSum(units[at] for at in row.variables)
            problem += total == row.bound if row.exactly else total <= row.bound
    problem.solve(pulp.HiGHS(msg=False, threads=1, gapRel=0))
    return sum(margin * round(q.value()) for margin, q in zip(margins, units, strict=True))


def pulp(network, masks):
    sets = [tuple(j for j in range(len(network)) if mask >> j & 1) for mask in masks]
    started = time.perf_counter()
    values = [integer_program(network, members) for members in sets]
    return time.perf_counter() - started, values
