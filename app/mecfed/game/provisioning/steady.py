"""Steady ties: of the best plans, those that move the fewest units, and then the quickest."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mecfed.forks import cached_property
from mecfed.game.provisioning.arrays import Ints, totals
from mecfed.game.provisioning.engines import Engine
from mecfed.game.provisioning.flows import Flows, Plan, key_of, read_plans
from mecfed.game.provisioning.kernel.leaves import with_leaves
from mecfed.game.provisioning.network import Network
from mecfed.game.provisioning.reduction import Slot
from mecfed.game.provisioning.transport import Solution, Transport
from mecfed.game.provisioning.workers import Workers
from mecfed.model.fields import CEILING
from mecfed.model.schedule import Schedule

_NO_PLAN = np.zeros(0, np.int64), np.zeros(0, np.int64)
# Every engine is exact on gains of this many bits, with up to four million nodes.
_EXACT_BITS = 38


def _allowed(plan: Plan) -> Plan:
    pairs, units = plan
    return pairs[pairs >= 0], units[pairs >= 0]


def _rewarding(
    network: Network, slot: Slot, problem: Transport, best: Solution, reference: Ints
) -> tuple[Transport, Solution]:
    """The same plans, with a gain of one for each unit up to its pair's units in the reference.

    Arcs have no capacities, so such a pair gets a second way that has one: its provider sends to an
    `entry` node, which a new supply node `exit` otherwise fills; what that frees goes on to the
    client by a copy of the pair's arcs. A site's covered units have no arc: they are what others
    leave of a node, so a new supply node `home` gains by taking that room.
    """
    size, pair = len(problem.amount), slot.arc_pair[problem.label]
    # A node that must be filled by its one arc leaves no choice, and so needs no reward.
    arcs_at = np.bincount(np.append(problem.tail, problem.head), minlength=size)
    is_free, may_vary = (arcs_at > 1) | ~problem.must_fill, np.zeros(len(reference), bool)
    may_vary[pair[is_free[problem.tail] & is_free[problem.head]]] = True
    arcs = np.flatnonzero(may_vary[pair] & (reference[pair] > 0))
    pairs, first, way = np.unique(pair[arcs], return_index=True, return_inverse=True)
    sites = np.flatnonzero(network.covered[slot.row])
    at_home = reference[network.own_pair[sites]]
    covered = slot.covered_node(network, sites)
    wanted = (at_home > 0) & ~problem.must_fill[covered]
    covered, at_home, units = covered[wanted], at_home[wanted], reference[pairs]

    counts = len(pairs), len(pairs), len(covered)
    exit_, entry, home = np.split(size + np.arange(sum(counts)), np.cumsum(counts[:2]))
    plain = len(pair) + 2 * len(pairs)
    larger = Transport(
        amount=np.concatenate([problem.amount, units, units, at_home]),
        is_supply=np.append(problem.is_supply, np.repeat([True, False, True], counts)),
        must_fill=np.append(problem.must_fill, np.repeat([True, True, False], counts)),
        tail=np.concatenate([problem.tail, problem.tail[arcs[first]], exit_, home, exit_[way]]),
        head=np.concatenate([problem.head, entry, entry, covered, problem.head[arcs]]),
        gain=np.repeat([0, 1], [plain, len(home) + len(arcs)]),
        label=np.concatenate([problem.label, np.full(sum(counts), -1), problem.label[arcs]]),
    )
    if best.basis is None:
        return larger, best
    parent = np.concatenate([problem.head[arcs[first]], exit_, np.full(len(home), -1)])
    flow = np.concatenate([np.zeros_like(units), units, at_home])
    return larger, replace(best, basis=with_leaves(best.basis, parent, flow))


def _in_fewer_bits(
    engine: Engine, problem: Transport, best: Solution
) -> tuple[Transport, Solution]:
    """A problem with the same best plans, whose gains are small enough to solve exactly.

    The prices for the gains' leading bits are wrong by less than `doubt`. Any greater slack or
    price settles its arc or node for good, and what is left of the gains is small (Tardos, 1985).
    """
    while (shift := int(np.abs(problem.gain).max(initial=0)).bit_length() - _EXACT_BITS) > 0:
        best = engine.optimum(replace(problem, gain=problem.gain >> shift), best)
        price, doubt = best.price.astype(object) << shift, len(problem.amount) + 1 << shift
        problem = problem.only(problem.slack(price) <= doubt)
        must_fill = problem.must_fill | (price > doubt)
        left = -problem.slack(np.where(must_fill, price, 0))
        problem = replace(problem, must_fill=must_fill, gain=left.astype(np.int64))
    return problem, best


@dataclass(frozen=True)
class Steady:
    network: Network
    earlier: Schedule | None  # without one, each slot's reference is the slot before

    @cached_property
    def _latency(self) -> Ints:
        """By pair, in the largest step that keeps it whole."""
        latency = self.network.latency
        return np.asarray(latency // max(np.gcd.reduce(latency), 1))

    def _time_saved(self, slot: Slot, arcs: Ints) -> Ints:
        pair = slot.arc_pair[arcs]
        at_home = self._latency[self.network.own_pair[self.network.client[pair]]]
        return np.asarray(at_home * slot.replaces(arcs) - self._latency[pair])

    def narrow(
        self, engine: Engine, slot: Slot, problem: Transport, best: Solution, reference: Plan
    ) -> tuple[Transport, Solution]:
        """Of a problem's feasible plans, those that keep the most of the reference, and of these
        the ones with the least latency."""
        network = self.network
        if len(reference[0]):
            units = totals(*reference, len(network.provider))
            if best.basis is not None:
                # A start on the reference's pairs saves pivots in the larger problem.
                near = problem.gaining(lambda arcs: np.sign(units[slot.arc_pair[arcs]]))
                best = engine.optimum(near, best)
            problem, best = _rewarding(network, slot, problem, best, units.clip(0, CEILING))
            best = engine.optimum(problem, best)
            problem = problem.best_plans(best.price)
        problem = problem.gaining(partial(self._time_saved, slot))
        problem, best = _in_fewer_bits(engine, problem, best)
        best = engine.optimum(problem, best)
        return problem.best_plans(best.price), best

    def flows(self, solve: Callable[[int, Plan], Plan], workers: Workers) -> Flows:
        """`solve` gives a row's plan under a reference."""
        network, rows = self.network, self.network.row_of_slot.tolist()
        plans, known = [_NO_PLAN] * len(rows), dict[tuple[int, bytes], Plan]()
        earlier = [*map(_allowed, read_plans(network, self.earlier or [])), *plans]

        def solve_slot(slot: int) -> None:
            reference = plans[max(slot - 1, 0)] if self.earlier is None else earlier[slot]
            key = rows[slot], key_of(reference)
            plans[slot] = known[key] = known.get(key) or solve(rows[slot], reference)

        in_turn = Workers(workers.deadline)
        (in_turn if self.earlier is None else workers).map(len(rows), solve_slot)
        return Flows.of_slots(network, plans)
