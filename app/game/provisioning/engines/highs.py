"""The adapter to PuLP and HiGHS. It uses only what PuLP 3 and 4 have in common."""

from collections.abc import Sequence
from dataclasses import dataclass

import highspy
import numpy as np
import pulp

from app.errors import SolveError
from app.game.provisioning.transport import Solution, Transport

# HiGHS works in doubles. Up to here it tells apart gains that differ by one.
MAX_GAIN = 2**40


@dataclass(frozen=True)
class Row:
    """Some variables add up to at most `bound`, or exactly to it."""

    variables: Sequence[int]
    bound: int
    exactly: bool = False


def maximise(gains: Sequence[int], rows: Sequence[Row]) -> tuple[list[int], list[int]]:
    """The variables and the rows' dual prices at a best vertex, rounded to whole numbers.

    The vertices of a transportation problem are whole, so this solves its integer program too.
    """
    if not gains:
        return [], [0] * len(rows)
    # Minimise: the duals of a maximisation change sign between the two PuLPs.
    problem = pulp.LpProblem("provisioning", pulp.LpMinimize)
    # Named by position, padded because PuLP 3 sorts by name.
    variables = [problem.add_variable(f"q{at:07}", 0) for at in range(len(gains))]
    problem.setObjective(pulp.lpSum(-gain * q for q, gain in zip(variables, gains, strict=True)))
    for at, row in enumerate(rows):
        if row.variables:
            total = pulp.lpSum(variables[variable] for variable in row.variables)
            problem += (total == row.bound if row.exactly else total <= row.bound), f"r{at}"
    # One thread everywhere: HiGHS fails silently when a process mixes thread counts.
    problem.solve(pulp.HiGHS(msg=False, threads=1, gapRel=0, solver="simplex"))
    # PuLP 3 reports "Optimal" after a time limit, so ask HiGHS itself.
    status = problem.solverModel.getModelStatus()
    if status != highspy.HighsModelStatus.kOptimal:
        raise SolveError(f"HiGHS ended with status {status.name}")
    prices = [
        -round(problem.get_constraint_by_name(f"r{at}").pi) if row.variables else 0
        for at, row in enumerate(rows)
    ]
    return [round(variable.value()) for variable in variables], prices


def solve(transport: Transport) -> Solution:
    start, _, arc = (part.tolist() for part in transport.adjacency)
    nodes = enumerate(zip(transport.amount.tolist(), transport.must_fill.tolist(), strict=True))
    rows = [Row(arc[start[at] : start[at + 1]], amount, full) for at, (amount, full) in nodes]
    flow, price = maximise(transport.gain.tolist(), rows)
    return Solution(np.array(flow, np.int64), np.array(price, np.int64))
