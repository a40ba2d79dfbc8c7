"""The plan to publish: in each slot, the most profitable one that the tie rule picks."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from mecfed.game.provisioning.arrays import Ints, totals
from mecfed.game.provisioning.engines import Engine, highs
from mecfed.game.provisioning.flows import Flows, Plan
from mecfed.game.provisioning.network import Network
from mecfed.game.provisioning.reduction import Slot
from mecfed.game.provisioning.steady import Steady
from mecfed.game.provisioning.transport import Solution, Transport
from mecfed.game.provisioning.workers import Workers

# With more pairs than this, a slot's plan comes from the engine, and with fewer from PuLP.
_PULP_PAIRS = 2000
# Above this many arcs, PuLP gets only those that the last objective leaves tight as well.
_FEW_ARCS = 1000


@dataclass(frozen=True)
class Best:
    """One most profitable solution for a slot, small enough to keep one for every slot."""

    solution: Solution  # without its flows
    tight: NDArray[np.uint8]  # a bit for each pair: whether any best plan may use it

    @classmethod
    def of(cls, network: Network, slot: Slot, solution: Solution) -> "Best":
        tight = np.zeros(len(network.provider), bool)
        tight[slot.arc_pair[slot.transport.slack(solution.price) == 0]] = True
        return cls(replace(solution, flow=np.zeros(0, np.int64)), np.packbits(tight))


def _served_then_local(network: Network, slot: Slot, arcs: Ints) -> Ints:
    """Most units served, then most within their own MSP, then most at their own site."""
    provider, client = network.provider[slot.arc_pair[arcs]], network.client[slot.arc_pair[arcs]]
    # One unit more on a level outweighs all that any cycle of changes could cost on the next.
    level = 2 * len(network.sites) + 1
    own_msp = 0 if network.has_one_site_each else level
    served = level * max(own_msp, 1)
    local = own_msp * (network.owner[provider] == network.owner[client]) + (provider == client)
    return np.asarray(local + np.where(slot.replaces(arcs), -own_msp - 1, served))


def _tie_break_weights(network: Network, slot: Slot, arcs: Ints) -> Ints:
    """Weights drawn from the addresses of each pair. They leave one best plan, all but certainly,
    so that it does not depend on a solver's version or its choice of pivots."""
    prints, pair = network.site_fingerprints, slot.arc_pair[arcs]
    mixed = prints[network.provider[pair]] * ~prints[network.client[pair]]
    return np.asarray((mixed >> np.uint64(40)).astype(np.int64) + 1)


def _tied(engine: Engine, slot: Slot, best: Solution) -> tuple[Transport, Solution]:
    """The problem whose feasible plans are the best by profit and by `_served_then_local`.

    The exact prices of `best` tell which plans earn as much. No money is left in what is solved
    after that, so doubles cannot lose any.
    """
    network = engine.reduction.network
    problem = slot.transport.best_plans(best.price)
    problem = problem.gaining(partial(_served_then_local, network, slot))
    best = engine.optimum(problem, best)
    return problem.best_plans(best.price), best


def _by_weights(
    engine: Engine, slot: Slot, problem: Transport, best: Solution, by_pulp: bool
) -> Plan:
    """The one of a problem's feasible plans that the fixed weights pick."""
    network = engine.reduction.network
    problem = problem.gaining(partial(_tie_break_weights, network, slot))
    if not by_pulp or len(problem.gain) > _FEW_ARCS:
        best = engine.optimum(problem, best)
    if by_pulp:
        problem = problem.best_plans(best.price) if len(problem.gain) > _FEW_ARCS else problem
        best = problem.prove(highs.solve(problem, engine.workers.deadline))

    used = np.flatnonzero((best.flow > 0) & (problem.label >= 0))
    arcs, flow, size = problem.label[used], best.flow[used], len(network.sites)
    replaces = slot.replaces(arcs)
    replaced = totals(slot.site_of(problem.head[used][replaces]), flow[replaces], size)
    kept = network.fixed[slot.row] + network.covered[slot.row] - replaced
    pairs = np.concatenate([slot.arc_pair[arcs], network.own_pair[kept != 0]])
    pairs, index = np.unique(pairs, return_inverse=True)
    return pairs, totals(index, np.concatenate([flow, kept[kept != 0]]), len(pairs))


def best_plan(engine: Engine, best: list[Best], label: Ints | None, steady: Steady | None) -> Flows:
    """The plan for every slot. With `label`, MSPs trade only where their labels agree and are not
    negative. `best` solves each row for everyone together."""
    network = engine.reduction.network
    by_pulp = len(network.provider) <= _PULP_PAIRS
    inside = None
    if label is not None:
        one, other = (label[network.owner[end]] for end in (network.provider, network.client))
        inside = (one >= 0) & (one == other)

    def solve(row: int, reference: Plan | None = None) -> Plan:
        if inside is None or inside.all():
            slot = engine.reduction.slot(row, np.unpackbits(best[row].tight).view(bool))
            solution = best[row].solution
        else:
            slot = engine.reduction.slot(row, inside)
            solution = engine.optimum(slot.transport)
        problem, solution = _tied(engine, slot, solution)
        if steady and reference:
            problem, solution = steady.narrow(engine, slot, problem, solution, reference)
        return _by_weights(engine, slot, problem, solution, by_pulp)

    workers = Workers(engine.workers.deadline) if by_pulp else engine.workers
    if steady:
        return steady.flows(solve, workers)
    return Flows.of(network, workers.map(network.rows, solve))
