"""The stable payout nearest to a given one."""

from fractions import Fraction

from mecfed.errors import SolveError
from mecfed.game.deadline import Deadline
from mecfed.game.payouts import Shares, algebra, over_one_denominator
from mecfed.game.payouts.excess import largest_excess
from mecfed.game.provisioning.arrays import Values


def nearest_stable(table: Values, target: Shares, deadline: Deadline) -> Shares:
    """Project `target`, which shares out the whole value, onto the core.

    This is the dual active-set method of Goldfarb and Idnani: each round takes the most underpaid
    coalition and moves until it is paid its value, releasing others whose multipliers reach 0.
    """
    size, everyone = len(target.numerators), len(table) - 1
    point = [Fraction(numerator, target.denominator) for numerator in target.numerators]
    multiplier: dict[int, Fraction] = {}  # of each coalition that is held at its value
    while True:
        numerators, denominator = over_one_denominator(point)
        entering, short = largest_excess(table, numerators, denominator)
        if short <= 0:
            return Shares(target.value, numerators, denominator)
        deadline.tick_if_large(len(table))
        its_multiplier = Fraction(0)
        while short:
            held = [everyone, *multiplier]
            overlaps = [[(a & b).bit_count() for b in held] for a in held]
            (parts,) = algebra.solve(overlaps, [(entering & mask).bit_count() for mask in held])
            part = dict(zip(held, parts, strict=True))
            # What is left of the new coalition's direction once it must disturb no held one.
            move = [
                (entering >> at & 1) - sum((part[m] for m in held if m >> at & 1), Fraction(0))
                for at in range(size)
            ]
            rate = sum(move[at] for at in range(size) if entering >> at & 1)
            steps = [(multiplier[mask] / part[mask], mask) for mask in multiplier if part[mask] > 0]
            if rate:
                steps.append((short / rate, 0))
            if not steps:
                raise SolveError("this game has no stable payout")
            step, released = min(steps)
            point = [x + step * direction for x, direction in zip(point, move, strict=True)]
            multiplier = {m: p - step * part[m] for m, p in multiplier.items() if m != released}
            its_multiplier, short = its_multiplier + step, short - step * rate
        multiplier[entering] = its_multiplier
