"""The adapter to PuLP and HiGHS. It uses only what PuLP 3 and 4 have in common."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import highspy
import numpy as np
import pulp

from mecfed.errors import SolveError
from mecfed.game.deadline import Deadline
from mecfed.game.provisioning.kernel.arcs import adjacency
from mecfed.game.provisioning.transport import Solution, Transport

# HiGHS works in doubles. Up to here it tells apart gains that differ by one.
MAX_GAIN = 2**40
# A program this small is always finished, whatever the time limit.
_SMALL = 2000


@dataclass(frozen=True)
class Row:
    """Some variables add up to at most `bound`, or exactly to it."""

    variables: Sequence[int]
    bound: int
    exactly: bool = False


@contextmanager
def _own_scheduler() -> Iterator[None]:
    """HiGHS keeps the threads of its first call, and refuses any call that asks for another count.

    The program around us may use it too. Old threads are not waited for: a fork has none of them.
    """
    highspy.Highs.resetGlobalScheduler(False)
    try:
        yield
    finally:
        highspy.Highs.resetGlobalScheduler(False)


def maximise(
    gains: Sequence[int], rows: Sequence[Row], deadline: Deadline
) -> tuple[list[int], list[int]]:
    """The variables and the rows' dual prices at a best vertex, rounded to whole numbers.

    The vertices of a transportation problem are whole, so this solves its integer program too.
    """
    if not gains:
        return [], [0] * len(rows)
    deadline = deadline if len(gains) > _SMALL else Deadline()
    # Minimise: the duals of a maximisation change sign between the two PuLPs.
    problem = pulp.LpProblem("provisioning", pulp.LpMinimize)
    # Named by position, padded because PuLP 3 sorts by name.
    variables = [problem.add_variable(f"q{at:07}", 0) for at in range(len(gains))]
    problem.setObjective(pulp.lpSum(-gain * q for q, gain in zip(variables, gains, strict=True)))
    for at, row in enumerate(rows):
        if not at % 256:
            deadline.tick()
        if row.variables:
            total = pulp.lpSum(variables[variable] for variable in row.variables)
            problem += (total == row.bound if row.exactly else total <= row.bound), f"r{at}"
    limit = {"timeLimit": max(left, 0.001)} if (left := deadline.seconds_left) < math.inf else {}
    with _own_scheduler():
        problem.solve(pulp.HiGHS(msg=False, threads=1, gapRel=0, solver="simplex", **limit))
    # PuLP 3 reports "Optimal" after a time limit, so ask HiGHS itself.
    status = problem.solverModel.getModelStatus()
    if status == highspy.HighsModelStatus.kTimeLimit:
        raise deadline.passed()
    if status != highspy.HighsModelStatus.kOptimal:
        raise SolveError(f"HiGHS ended with status {status.name}")
    prices = [
        -round(problem.get_constraint_by_name(f"r{at}").pi) if row.variables else 0
        for at, row in enumerate(rows)
    ]
    return [round(variable.value()) for variable in variables], prices


def solve(transport: Transport, deadline: Deadline) -> Solution:
    arcs = transport.tail, transport.head, np.arange(len(transport.tail))
    start, _, arc = (part.tolist() for part in adjacency(len(transport.amount), *arcs))
    nodes = enumerate(zip(transport.amount.tolist(), transport.must_fill.tolist(), strict=True))
    rows = [Row(arc[start[at] : start[at + 1]], amount, full) for at, (amount, full) in nodes]
    flow, price = maximise(transport.gain.tolist(), rows, deadline)
    return Solution(np.array(flow, np.int64), np.array(price, np.int64))
