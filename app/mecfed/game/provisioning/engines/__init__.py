"""Two interchangeable sources of coalition values: the compiled kernel, and PuLP."""

from typing import TYPE_CHECKING, Protocol

from mecfed.game.provisioning.arrays import Ints, Members, Values
from mecfed.game.provisioning.transport import Solution, Transport
from mecfed.game.provisioning.workers import Workers

if TYPE_CHECKING:
    from mecfed.game.provisioning.reduction import Reduction


class Engine(Protocol):
    evaluated: int  # coalition values computed so far
    reduction: "Reduction"
    workers: Workers  # those that may call `optimum` at once

    def standalone(self) -> list[int]:
        """Each MSP's profit alone."""

    def value(self, members: Members) -> int:
        """The profit u(F) of a coalition, over the whole period."""

    def table(self, members: Members) -> Values:
        """The value of every subset, by bit mask over `members`."""

    def marginals(self, orders: Ints, kept: Ints) -> Values:
        """What each MSP in each row adds to those before it, counting the first `kept` at most."""

    def optimum(self, transport: Transport, before: Solution | None = None) -> Solution:
        """A best solution with its prices, proved so.

        `before` solves the problem of which this one holds the best plans.
        """
