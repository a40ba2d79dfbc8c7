"""Two interchangeable sources of coalition values: the compiled kernel, and PuLP."""

from typing import Any, Protocol

from numpy.typing import NDArray

from app.game.provisioning.network import Members
from app.game.provisioning.transport import Ints, Solution, Transport

# Whole numbers: int64 where all are below 2^62 in size, and Python integers otherwise.
Values = NDArray[Any]


class Engine(Protocol):
    evaluated: int  # coalition values computed so far

    def value(self, members: Members) -> int:
        """The profit u(F) of a coalition."""

    def table(self, members: Members) -> Values:
        """The value of every subset, by bit mask over `members`."""

    def marginals(self, orders: Ints, kept: Ints) -> Values:
        """What each MSP in each row adds to those before it, counting the first `kept` at most."""

    def optimum(self, transport: Transport) -> Solution:
        """A best solution with its prices, proved so."""
