"""Units as the whole weights that a format takes."""

from collections.abc import Sequence

from mecfed.game.accounts.rounding import largest_remainder

MILLION = 1_000_000


def apportion(units: Sequence[int], total: int) -> list[int]:
    """Weights that add up to `total`, by largest remainder. Only no units give no weight.

    `total` must be at least the number of entries that have units, and one must have some.
    """
    raised, rest = set(), sum(units)
    for at in sorted(range(len(units)), key=units.__getitem__):
        if 0 < units[at] * total < rest:
            raised.add(at)
            total, rest = total - 1, rest - units[at]
    quotas = [rest if at in raised else count * total for at, count in enumerate(units)]
    return largest_remainder(quotas, rest)
