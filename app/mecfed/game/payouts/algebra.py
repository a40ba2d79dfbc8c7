"""Exact linear algebra on small whole-number matrices.

Floating-point solvers cannot give a payout of twelve digits to six decimals, nor tell a tight
constraint from a nearly tight one.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

Matrix = Sequence[Sequence[int]]


def indicator(mask: int, size: int) -> list[int]:
    return [mask >> at & 1 for at in range(size)]


def echelon(matrix: Matrix) -> dict[int, list[int]]:
    """The reduced row echelon form, as a row for each pivot column, scaled to stay whole."""
    reduced: dict[int, list[int]] = {}
    for given in matrix:
        row = list(given)
        for column, other in reduced.items():
            row = _eliminate(row, other, column)
        pivot = next((column for column, entry in enumerate(row) if entry), None)
        if pivot is not None:
            reduced = {column: _eliminate(other, row, pivot) for column, other in reduced.items()}
            reduced[pivot] = row
    return reduced


def _eliminate(row: list[int], by: list[int], column: int) -> list[int]:
    if not row[column]:
        return row
    keep, take = by[column], row[column]
    row = [keep * a - take * b for a, b in zip(row, by, strict=True)]
    divisor = math.gcd(*row)
    return [entry // divisor for entry in row] if divisor > 1 else row


def solve(matrix: Matrix, *targets: Sequence[int]) -> list[list[Fraction]]:
    """For each target, the x with matrix · x = target. The matrix is square and regular."""
    size = len(matrix)
    rows = echelon([[*row, *(target[at] for target in targets)] for at, row in enumerate(matrix)])
    return [
        [Fraction(rows[at][size + which], rows[at][at]) for at in range(size)]
        for which in range(len(targets))
    ]


def null_space(matrix: Matrix) -> list[list[int]]:
    """A basis of the vectors at right angles to every row."""
    rows, size = echelon(matrix), len(matrix[0])
    scale = math.lcm(*(row[column] for column, row in rows.items()))
    return [
        [
            -rows[at][free] * scale // rows[at][at] if at in rows else scale * (at == free)
            for at in range(size)
        ]
        for free in range(size)
        if free not in rows
    ]
