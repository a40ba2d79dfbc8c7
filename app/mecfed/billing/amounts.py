"""Exact sums, and their rounding for people."""

from collections import defaultdict
from decimal import Decimal
from fractions import Fraction
from functools import cache

from mecfed.model.fields import PLACES

# Readings and the billing terms are counted in this part of one, which leaves none a fraction.
FINE: int = 10**PLACES
# As in an invoice, for gold and for codes that ISO 4217 does not list.
_PLACES_WITHOUT_MINOR_UNIT = 6


def fine(number: Decimal) -> int:
    numerator, denominator = number.as_integer_ratio()
    return numerator * FINE // denominator


@cache
def minor_places(currency: str) -> int:
    import iso4217  # it parses its table as it loads

    known = iso4217.Currency.__members__.get(currency)
    places: int | None = known.exponent if known else None
    return _PLACES_WITHOUT_MINOR_UNIT if places is None else places


def _steps(number: Fraction, places: int) -> int:
    """Half away from zero, so that a credit rounds as its charge did."""
    steps: int = (2 * abs(number.numerator) * 10**places // number.denominator + 1) // 2
    return steps if number.numerator >= 0 else -steps


def money(amount: Fraction, currency: str) -> Decimal:
    """To the currency's minor unit. Spelled out, so that no context's precision rounds it again."""
    places = minor_places(currency)
    return Decimal(f"{_steps(amount, places)}e-{places}")


def shown(number: Fraction) -> Decimal:
    """To nine decimals, without zeros at the end."""
    steps, places = _steps(number, PLACES), PLACES
    while places and not steps % 10:
        steps, places = steps // 10, places - 1
    return Decimal(f"{steps}e-{places}")


class Sum:
    """Of many fractions with few denominators. `Fraction` would reduce each partial sum."""

    def __init__(self) -> None:
        self._by_denominator: dict[int, int] = defaultdict(int)

    def add(self, numerator: int, denominator: int) -> None:
        self._by_denominator[denominator] += numerator

    def value(self) -> Fraction:
        parts = self._by_denominator.items()
        return sum((Fraction(above, below) for below, above in parts if above), Fraction())
