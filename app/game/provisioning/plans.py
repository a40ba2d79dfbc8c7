"""The plan to publish: chosen by the tie rule, solved by PuLP, and verified in whole numbers."""

from dataclasses import replace

import numpy as np

from app.errors import SolveError
from app.game.provisioning.engines import Engine, highs
from app.game.provisioning.network import Members, Network
from app.game.provisioning.transport import Ints, Solution, Transport, totals

# Above this many arcs, PuLP gets only those that the last objective leaves tight as well.
_FEW_ARCS = 1000


def _served_then_local(network: Network, arcs: Ints) -> Ints:
    pair = network.arc_pair[arcs]
    # One unit more served outweighs the local units that any cycle of changes could cost.
    served = 2 * len(network) + 1
    local = network.provider[pair] == network.client[pair]
    return np.where(network.arc_replaces[arcs], -1, served + local)


def _tie_break_weights(network: Network, arcs: Ints) -> Ints:
    """Weights drawn from the ids of each pair. They leave one best plan, all but certainly, so
    that it does not depend on a solver's version or its choice of pivots."""
    prints, pair = np.array(network.fingerprints, np.uint64), network.arc_pair[arcs]
    mixed = prints[network.provider[pair]] * ~prints[network.client[pair]]
    return (mixed >> np.uint64(40)).astype(np.int64) + 1


def best_plan(network: Network, engine: Engine, problem: Transport, best: Solution) -> Ints:
    """The units for each pair, given one most profitable solution to `problem`.

    Its exact prices tell which plans earn as much. No money is left in what PuLP then solves, so
    doubles cannot lose any.
    """
    problem = problem.best_plans(best.price)
    problem = replace(problem, gain=_served_then_local(network, problem.label))
    problem = problem.best_plans(engine.optimum(problem).price)
    problem = replace(problem, gain=_tie_break_weights(network, problem.label))
    if len(problem.gain) > _FEW_ARCS:
        problem = problem.best_plans(engine.optimum(problem).price)
    flow = problem.prove(highs.solve(problem)).flow

    units = totals(network.arc_pair[problem.label], flow, len(network.provider))
    replaces = network.arc_replaces[problem.label]
    replaced = totals(problem.head[replaces] // 2, flow[replaces], len(network))
    own = np.flatnonzero(network.provider == network.client)
    units[own] += (network.fixed + network.covered - replaced)[network.provider[own]]
    return units


def verify(network: Network, units: Ints, federations: list[tuple[Members, int]]) -> None:
    """Check a plan against the model's own constraints, and each federation's exact value."""
    size, provider, client = len(network), network.provider, network.client
    own, label = provider == client, network.labels(members for members, _ in federations)
    local = totals(provider[own], units[own], size)
    exported = totals(provider[~own], units[~own], size)
    imported = totals(client[~own], units[~own], size)
    profits = [0] * len(federations)
    used = np.flatnonzero(units)
    for federation, count, margin in zip(
        *(part[used].tolist() for part in (label[provider], units, network.margin)), strict=True
    ):
        profits[federation] += count * margin
    spare = np.maximum(network.capacity - network.demand, 0)
    faults = {
        "has a negative flow": units < 0,
        "crosses between federations": label[provider[used]] != label[client[used]],
        "exceeds a capacity": local + exported > network.capacity,
        "exceeds a demand": local + imported > network.demand,
        "breaks an LRF policy": network.local_first & (exported > spare),
        "breaks an LSO preference": network.local_only & (imported > 0),
        "breaks an LSF preference": local < network.fixed,
        "misses the exact profit": np.array(profits != [value for _, value in federations]),
    }
    for fault, where in faults.items():
        if where.any():
            raise SolveError(f"the plan failed its check in whole numbers: it {fault}")
