"""Channels for share lines between MSPs that admit each other.

Members are numbered from 0, and hubs after them. A hub passes money on to members and later hubs,
so that the pairs need not be listed.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from mecfed.game.accounts.settlements import settle
from mecfed.model.fields import id_key
from mecfed.model.partners import Consent
from mecfed.model.profile import Profile

Pair = tuple[int, int]  # payer and payee


def pair_by_pair(profiles: Sequence[Profile]) -> Iterator[Pair]:
    """Each pair in which one has a list, and one hub for the MSPs that have none."""
    consent, hub = [Consent(profile.partners) for profile in profiles], len(profiles)
    for one, profile in enumerate(profiles):
        for other, partner in enumerate(profiles if profile.partners else ()):
            mutual = consent[one].admits(partner.id) and consent[other].admits(profile.id)
            if mutual and one != other:
                yield from ((one, other), (other, one))
    for member, profile in enumerate(profiles):
        if not profile.partners:
            yield from ((member, hub), (hub, member))


def _cover(first: int, after: int) -> Iterator[int]:
    """The few nodes above just these leaves, in a tree where n has the children 2n and 2n + 1."""
    while first < after:
        if first % 2:
            yield first
        if after % 2:
            yield after - 1
        first, after = (first + 1) // 2, after // 2


def through_a_tree(profiles: Sequence[Profile]) -> Iterator[Pair]:
    """The same ways to pay, in a few channels for each MSP and each name on a list.

    MSPs without an allow list are the leaves of a binary tree of hubs. Each pays into the subtrees
    that hold nobody whom it denies, or who denies it.
    """
    consent = [Consent(profile.partners) for profile in profiles]
    position = {id_key(profile.id): member for member, profile in enumerate(profiles)}
    leaves = [member for member, choice in enumerate(consent) if choice.by_default]
    count, barred = len(leaves), defaultdict[int, set[int]](set)
    leaf = {member: count + at for at, member in enumerate(leaves)}
    for one, choice in enumerate(consent):
        for other in sorted(position[name] for name in choice.exceptions if name in position):
            if one not in leaf:
                if one != other and consent[other].admits(profiles[one].id):
                    yield from ((one, other), (other, one))
            elif other in leaf:
                barred[one].add(leaf[other])
                barred[other].add(leaf[one])
    party = [-1, *range(len(profiles), len(profiles) + count - 1), *leaves]  # by node, from 1
    yield from ((party[node // 2], party[node]) for node in range(2, 2 * count))
    for member in leaves:
        gaps = pairwise([count - 1, *sorted(barred[member]), 2 * count])
        nodes = [n for a, b in gaps for n in _cover(a + 1, b)] if barred[member] else [1]
        yield from ((member, party[node]) for node in nodes if party[node] != member)


def lines(moved: Iterable[tuple[Pair, int]], hubs: Sequence[int]) -> dict[Pair, int]:
    """Who pays whom in the end. Each of `hubs` passes money only to members and those after it."""
    paid, passed = Counter[Pair](), {hub: Counter[int]() for hub in hubs}

    def pay(payer: int, payee: int, amount: int) -> None:
        if payer in passed:
            passed[payer][payee] -= amount
        elif payee in passed:
            passed[payee][payer] += amount
        else:
            paid[payer, payee] += amount

    for pair, amount in moved:
        if amount:
            pay(*pair, amount)
    for balances in passed.values():
        for transfer in settle(balances):
            pay(*transfer)
    return paid
