"""The three ways to form federations. Each gives them with their payouts, and a plan."""

from dataclasses import dataclass, field

import numpy as np

from mecfed.errors import SolveError
from mecfed.game.deadline import Deadline
from mecfed.game.formation.screen import Screen
from mecfed.game.formation.search import Search
from mecfed.game.payouts import Shares
from mecfed.game.payouts.optimum import Optimum
from mecfed.game.payouts.sharing import MarketGame
from mecfed.game.provisioning import plans
from mecfed.game.provisioning.arrays import Members, components
from mecfed.game.provisioning.flows import Flows
from mecfed.game.provisioning.network import Network
from mecfed.game.provisioning.steady import Steady
from mecfed.model.fields import id_key
from mecfed.model.options import STABLE_RULES, Options, PayoutRule


@dataclass(frozen=True)
class PaidFederation:
    members: Members
    shares: Shares
    rule: PayoutRule


@dataclass(frozen=True)
class Formation:
    federations: list[PaidFederation]
    flows: Flows
    converged: bool = True
    warnings: list[str] = field(default_factory=list)
    screened: int = 0


def must_finish(network: Network, options: Options) -> bool:
    """Whether the best welfare and the plans are found whatever the time limit. Merge and split
    needs them to return what it has."""
    return options.method == "merge_and_split" or network.is_small


def neighbours(network: Network) -> list[list[int]]:
    """For each MSP, the others that it may serve or be served by."""
    size = len(network)
    provider, client = network.owner[network.provider], network.owner[network.client]
    both = np.sort(np.concatenate([provider * size + client, client * size + provider]))
    one, other = np.divmod(both[np.diff(both, prepend=-1) != 0], max(size, 1))
    start, others = np.searchsorted(one, np.arange(size + 1)).tolist(), other.tolist()
    return [others[start[at] : start[at + 1]] for at in range(size)]


def _plan(
    game: MarketGame,
    optimum: Optimum,
    steady: Steady | None,
    formed: list[PaidFederation] | None = None,
) -> Flows:
    network, deadline = game.network, game.engine.workers.deadline
    label = None if formed is None else network.labels(each.members for each in formed)
    with deadline.suspended(must_finish(network, game.options)):
        return plans.best_plan(game.engine, optimum.best, label, steady)


def _share_each(
    game: MarketGame, structure: list[Members], deadline: Deadline
) -> list[PaidFederation]:
    rule = game.options.payout_rule
    return [
        PaidFederation(members, game.shares(members), rule) for members in deadline.each(structure)
    ]


def merge_and_split(
    game: MarketGame, optimum: Optimum, steady: Steady | None, deadline: Deadline
) -> Formation:
    deadline.stage("merging and splitting", 0.75)
    network, options, screen = game.network, game.options, Screen(game)
    sharable, prints = neighbours(network), network.fingerprints
    outcome = Search(game, sharable, prints, options, deadline, screen.rejects).best()
    formed = [PaidFederation(*paid, options.payout_rule) for paid in outcome.federations]
    late = f"the time limit of {options.time_limit_s:g} s ended the search before it converged"
    warnings = [] if outcome.converged else [late]
    deadline.stage("solving the plans", 0.85)
    flows = _plan(game, optimum, steady, formed)
    return Formation(formed, flows, outcome.converged, warnings, screen.rejected)


def given(
    game: MarketGame, optimum: Optimum, steady: Steady | None, deadline: Deadline
) -> Formation:
    deadline.stage("sharing the profit", 0.75)
    position = game.network.position
    structure = [
        tuple(sorted(position[id_key(member)] for member in members))
        for members in game.options.structure or []
    ]
    structure += [(alone,) for alone in np.flatnonzero(game.network.labels(structure) < 0).tolist()]
    formed = _share_each(game, structure, deadline)
    deadline.stage("solving the plans", 0.85)
    return Formation(formed, _plan(game, optimum, steady, formed))


def optimal(
    game: MarketGame, optimum: Optimum, steady: Steady | None, deadline: Deadline
) -> Formation:
    deadline.stage("solving the plans", 0.4)
    network, options = game.network, game.options
    flows = _plan(game, optimum, steady)
    structure = components(len(network), flows.seller, flows.buyer)
    deadline.stage("sharing the profit", 0.85)
    if options.payout_rule not in STABLE_RULES:
        return Formation(_share_each(game, structure, deadline), flows)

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
    return Formation(formed, flows, warnings=warnings)


BY_NAME = {"merge_and_split": merge_and_split, "optimal": optimal, "given": given}
