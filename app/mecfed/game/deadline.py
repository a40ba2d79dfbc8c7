"""A run's progress and its time limit."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from mecfed.errors import SolveError

# Called with the share of the work done, rising from 0 to 1, and a few words on the stage.
Progress = Callable[[float, str], None]
Item = TypeVar("Item")

_REPORT_EVERY_S = 0.05
_FORECAST_AFTER_S = 5
_ADVICE = "raise time_limit_s, lower exact_limit, or use method 'optimal' with payout 'prices'"


class OutOfTime(SolveError):
    """The time limit passed."""


class Deadline:
    """Work is cut into stages, a stage into steps, and long steps tick."""

    def __init__(self, progress: Progress | None = None, time_limit_s: float = math.inf) -> None:
        self._progress, self._limit = progress, time_limit_s
        self._ends_at = time.monotonic() + time_limit_s
        self._stage, self._span, self._step = "", (0.0, 0.0), (0.0, 0.0)
        self._done = self._next_report = 0.0

    def stage(self, name: str, until: float) -> None:
        self._stage, self._span = name, (self._span[1], until)
        self._next_report = 0.0
        self.step(0, 1)

    def step(self, start: float, end: float) -> None:
        """Begin the part of this stage between two shares of it. Never stops for time."""
        self._step = start, end
        self._report(0, time.monotonic())

    def each(self, items: Sequence[Item]) -> Iterator[Item]:
        """Go through this stage with an equal step for each item."""
        for done, item in enumerate(items):
            self.step(done / len(items), (done + 1) / len(items))
            yield item

    def tick(self, share: float = 0) -> None:
        """Report how far the step is, or raise `OutOfTime`."""
        now = time.monotonic()
        if now > self._ends_at:
            raise self.passed()
        self._report(share, now)

    def passed(self) -> OutOfTime:
        return OutOfTime(
            f"the time limit of {self._limit:g} s passed while {self._stage}: {_ADVICE}"
        )

    def forecast(self, spent_s: float, share: float) -> None:
        """Raise `OutOfTime` now, if even work that has taken so long so far is far from fitting."""
        if share and spent_s > _FORECAST_AFTER_S:
            needed_s = spent_s * (1 - share) / share
            if needed_s > 2 * self.seconds_left:
                raise OutOfTime(
                    f"{self._stage} would take about {needed_s:,.0f} s more, far beyond the time "
                    f"limit of {self._limit:g} s: {_ADVICE}"
                )

    @property
    def seconds_left(self) -> float:
        return self._ends_at - time.monotonic()

    @contextmanager
    def suspended(self, when: bool = True) -> Iterator[None]:
        """For work that has to finish: ticks report, and never stop it."""
        ends_at = self._ends_at
        self._ends_at = math.inf if when else ends_at
        try:
            yield
        finally:
            self._ends_at = ends_at

    def tick_if_large(self, subsets: int) -> None:
        """Tick during work on a table, unless it is small enough to finish whatever the limit."""
        if subsets > 2**12:
            self.tick()

    def _report(self, share: float, now: float) -> None:
        if self._progress and now >= self._next_report:
            self._next_report = now + _REPORT_EVERY_S
            for start, end in self._step, self._span:
                share = start + share * (end - start)
            self._done = max(self._done, share)
            self._progress(self._done, self._stage)
