"""What the Python interface answers, beyond a result."""

from dataclasses import dataclass
from decimal import Decimal

from mecfed.model.result import Flow, Result
from mecfed.model.schedule import Schedule


@dataclass(frozen=True)
class Solved:
    """A result, and its plan for each slot."""

    result: Result
    schedule: Schedule


@dataclass(frozen=True)
class Coalition:
    """The most that some MSPs can earn on their own, and how."""

    members: list[str]
    value: Decimal
    plan: list[Flow]  # between MSPs, summed over sites and slots
    schedule: Schedule
