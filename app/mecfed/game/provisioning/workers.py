"""Sharing work among threads, with progress and a prompt stop."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Generic, TypeVar

import numpy as np

from mecfed import forks
from mecfed.game.deadline import Deadline
from mecfed.game.provisioning.arrays import Flags

Answer = TypeVar("Answer")

_LOOK_EVERY_S = 0.05


@cache
def _pool() -> ThreadPoolExecutor:
    # Threads start only as they are needed, and then stay: a search fills thousands of tables.
    return ThreadPoolExecutor(1024, "kernel")


forks.in_child(_pool.cache_clear)


class _Parts(Generic[Answer]):
    def __init__(self, count: int, work: Callable[[int], Answer]) -> None:
        self.waiting, self.answers, self._work = iter(range(count)), dict[int, Answer](), work

    def do(self, part: int) -> None:
        self.answers[part] = self._work(part)

    def _help_out(self) -> None:
        for part in self.waiting:
            self.do(part)

    @contextmanager
    def shared_among(self, threads: int, deadline: Deadline) -> Iterator[list[Future[None]]]:
        # Look first: the helpers may do every part before this thread runs again.
        deadline.tick()
        helpers = [_pool().submit(self._help_out) for _ in range(threads)]
        try:
            yield helpers
        finally:
            deque(self.waiting, maxlen=0)
            for helper in helpers:
                helper.result()


@dataclass(frozen=True)
class Workers:
    deadline: Deadline
    threads: int = 1

    def map(self, count: int, work: Callable[[int], Answer]) -> list[Answer]:
        """Each thread takes the next part when it is free; this one also reports and may stop."""
        parts = _Parts(count, work)
        with parts.shared_among(min(self.threads, count) - 1, self.deadline):
            for part in parts.waiting:
                self.deadline.tick(part / count)
                parts.do(part)
        return [parts.answers[part] for part in range(count)]

    def supervise(self, count: int, work: Callable[[int, Flags], None]) -> None:
        """For parts that may be long: this thread only reports, and raises the flag that tells
        `work` to give up. The first parts must not be the longest: they foretell the whole."""
        stop, started = np.zeros(1, bool), time.monotonic()
        parts, done = _Parts(count, lambda part: work(part, stop)), 0
        with parts.shared_among(min(self.threads, count), self.deadline) as helpers:
            try:
                while wait(helpers, _LOOK_EVERY_S).not_done:
                    if done < len(parts.answers) >= self.threads:
                        done = len(parts.answers)
                        # Count the parts under way as done, so as not to give up on a fluke.
                        share = min((done + self.threads - 1) / count, 1)
                        self.deadline.forecast(time.monotonic() - started, share)
                    self.deadline.tick(len(parts.answers) / count)
            finally:
                stop[0] = True
