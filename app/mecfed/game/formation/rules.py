"""When federations merge, and when one splits."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

from mecfed.game.payouts import Shares
from mecfed.game.provisioning.arrays import Members
from mecfed.model.options import MergeRule, SplitRule

Paid = tuple[Members, Shares]


def changes(members: Iterable[int], before: Paid, after: Paid) -> Iterator[int]:
    """For each member: 1 if it gets more, 0 if the same, and -1 if it gets or may get less."""
    (old_members, old), (new_members, new) = before, after
    for member in members:
        was, now = old_members.index(member), new_members.index(member)
        gain = new.numerators[now] * old.denominator - old.numerators[was] * new.denominator
        error = (old.errors[was] if old.errors else 0) + (new.errors[now] if new.errors else 0)
        if error:
            yield 1 if Fraction(gain, old.denominator * new.denominator) > error else -1
        else:
            yield (gain > 0) - (gain < 0)


def _improves(signs: list[int]) -> bool:
    return -1 not in signs and 1 in signs


def merges(rule: MergeRule, one: Paid, other: Paid, merged: Paid) -> bool:
    least, gains = (1 if rule == "strict" else 0), False
    for part in one, other:
        for sign in changes(part[0], part, merged):
            if sign < least:
                return False
            gains = gains or sign > 0
    return gains


def splits(rule: SplitRule, whole: Paid, one: Paid, other: Paid) -> bool:
    left, right = (list(changes(part[0], whole, part)) for part in (one, other))
    if rule == "pareto":
        return _improves(left + right)
    if rule == "one_side_gains":
        return _improves(left) or _improves(right)
    return -1 not in left or -1 not in right
