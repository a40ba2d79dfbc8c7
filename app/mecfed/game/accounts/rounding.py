"""From exact amounts to published ones."""

from collections.abc import Sequence
from decimal import Decimal

_PAYOUT_PLACES = 6


def payout_scale(places: int) -> tuple[int, int]:
    """For a market's finest decimal: the payouts' decimals, and their steps in one unit of it."""
    finest = max(places, _PAYOUT_PLACES)
    return finest, 10 ** (finest - places)


def count(amount: Decimal, places: int) -> int:
    """The reverse of `decimal`."""
    numerator, denominator = amount.as_integer_ratio()
    return int(numerator * 10**places // denominator)


def decimal(count: int, places: int) -> Decimal:
    """count · 10^-places, spelled out so that no context precision can round it."""
    whole, part = divmod(abs(count), 10**places)
    if not part:
        return Decimal(whole if count >= 0 else -whole)
    digits = f"{whole}.{part:0{places}}".rstrip("0")
    return Decimal(f"-{digits}" if count < 0 else digits)


def largest_remainder(numerators: Sequence[int], denominator: int) -> list[int]:
    """Round fractions whose sum is whole, and keep that sum. Ties go to the earlier one."""
    rounded = [numerator // denominator for numerator in numerators]
    left = sum(numerators) // denominator - sum(rounded)
    for at in sorted(range(len(rounded)), key=lambda at: -(numerators[at] % denominator))[:left]:
        rounded[at] += 1
    return rounded
