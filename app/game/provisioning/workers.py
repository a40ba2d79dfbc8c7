"""Sharing work among threads, with progress and a prompt stop."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from typing import TypeVar

from app.game.deadline import Deadline

Answer = TypeVar("Answer")


@cache
def _pool() -> ThreadPoolExecutor:
    # Threads start only as they are needed, and then stay: a search fills thousands of tables.
    return ThreadPoolExecutor(1024, "kernel")


@dataclass(frozen=True)
class Workers:
    deadline: Deadline
    threads: int = 1

    def map(self, count: int, work: Callable[[int], Answer]) -> list[Answer]:
        """Each thread takes the next part when it is free; this one also reports and may stop."""
        parts, answers = iter(range(count)), dict[int, Answer]()

        def help_out() -> None:
            for part in parts:
                answers[part] = work(part)

        helpers = [_pool().submit(help_out) for _ in range(min(self.threads, count) - 1)]
        try:
            for part in parts:
                self.deadline.tick(part / count)
                answers[part] = work(part)
        finally:
            deque(parts, maxlen=0)
            for helper in helpers:
                helper.result()
        return [answers[part] for part in range(count)]
