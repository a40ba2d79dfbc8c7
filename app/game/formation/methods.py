"""The three ways to form federations. Each gives them with their payouts, and a plan."""

from dataclasses import dataclass, field

import numpy as np

from app.errors import SolveError
from app.game.deadline import Deadline
from app.game.formation.search import Search
from app.game.payouts import Shares
from app.game.payouts.optimum import Optimum
from app.game.payouts.sharing import MarketGame
from app.game.provisioning import plans
from app.game.provisioning.network import Members, Network, components
from app.game.provisioning.transport import Ints
from app.model.fields import id_key
from app.model.options import STABLE_RULES, PayoutRule


@dataclass(frozen=True)
class PaidFederation:
    members: Members
    shares: Shares
    rule: PayoutRule


@dataclass(frozen=True)
class Formation:
    federations: list[PaidFederation]
    units: Ints
    converged: bool = True
    warnings: list[str] = field(default_factory=list)


def neighbours(network: Network) -> list[list[int]]:
    """For each MSP, the others that it may serve or be served by."""
    size, provider, client = len(network), network.provider, network.client
    both = np.sort(np.concatenate([provider * size + client, client * size + provider]))
    one, other = np.divmod(both[np.diff(both, prepend=-1) != 0], max(size, 1))
    start, others = np.searchsorted(one, np.arange(size + 1)).tolist(), other.tolist()
    return [others[start[at] : start[at + 1]] for at in range(size)]


def _plan_within(game: MarketGame, formed: list[PaidFederation], deadline: Deadline) -> Ints:
    deadline.stage("solving the plans", 0.85)
    problem = game.network.within(federation.members for federation in formed)
    return plans.best_plan(game.network, game.engine, problem, game.engine.optimum(problem))


def _share_each(
    game: MarketGame, structure: list[Members], deadline: Deadline
) -> list[PaidFederation]:
    rule = game.options.payout_rule
    return [
        PaidFederation(members, game.shares(members), rule) for members in deadline.each(structure)
    ]


def merge_and_split(game: MarketGame, deadline: Deadline) -> Formation:
    deadline.stage("merging and splitting", 0.75)
    network, options = game.network, game.options
    outcome = Search(game, neighbours(network), network.fingerprints, options, deadline).best()
    formed = [PaidFederation(*paid, options.payout_rule) for paid in outcome.federations]
    late = f"the time limit of {options.time_limit_s:g} s ended the search before it converged"
    warnings = [] if outcome.converged else [late]
    return Formation(formed, _plan_within(game, formed, deadline), outcome.converged, warnings)


def given(game: MarketGame, deadline: Deadline) -> Formation:
    deadline.stage("sharing the profit", 0.75)
    position = game.network.position
    structure = [
        tuple(sorted(position[id_key(member)] for member in members))
        for members in game.options.structure or []
    ]
    structure += [(alone,) for alone in np.flatnonzero(game.network.labels(structure) < 0).tolist()]
    formed = _share_each(game, structure, deadline)
    return Formation(formed, _plan_within(game, formed, deadline))


def optimal(game: MarketGame, optimum: Optimum, deadline: Deadline) -> Formation:
    deadline.stage("solving the plans", 0.4)
    network, options = game.network, game.options
    units = plans.best_plan(network, game.engine, network.transport, optimum.solution)
    structure = components(len(network), network.provider[units > 0], network.client[units > 0])
    deadline.stage("sharing the profit", 0.85)
    if options.payout_rule not in STABLE_RULES:
        return Formation(_share_each(game, structure, deadline), units)

    # Members of different federations can leave together, so a whole group is shared at once.
    due, warnings = {}, []
    for group in deadline.each(network.groups):
        shares, rule = optimum.stable_shares(group, deadline)
        for member, numerator in zip(group, shares.numerators, strict=True):
            due[member] = numerator, shares.denominator, rule
        if rule != options.payout_rule:
            first = min(network.ids[member] for member in group)
            warnings.append(
                f"the sharable group of {first!r} has {len(group)} MSPs, above exact_limit "
                f"{options.exact_limit}, so it is paid by 'prices' instead of 'core'"
            )
    formed = []
    for members in structure:
        numerators, (_, denominator, rule) = [due[member][0] for member in members], due[members[0]]
        value, rest = divmod(sum(numerators), denominator)
        if rest:
            raise SolveError("a federation's stable payouts do not add up to its profit")
        formed.append(PaidFederation(members, Shares(value, numerators, denominator), rule))
    return Formation(formed, units, warnings=warnings)
