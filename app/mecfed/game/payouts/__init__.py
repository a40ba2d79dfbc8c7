"""Ways to share a coalition's profit. All arithmetic here is exact."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction


@dataclass(slots=True)
class Shares:
    """Member i of a coalition worth `value` gets `numerators[i] / denominator`."""

    value: int
    numerators: Sequence[int]
    denominator: int  # positive
    banzhaf: tuple[Sequence[int], int] | None = None  # β_j, likewise over one denominator
    errors: Sequence[Fraction] | None = None  # 95% half-widths, if sampled


def over_one_denominator(amounts: Sequence[Fraction]) -> tuple[list[int], int]:
    denominator = math.lcm(*(amount.denominator for amount in amounts))
    return [int(amount * denominator) for amount in amounts], denominator
