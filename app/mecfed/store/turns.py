"""Waiting for a turn without using up the threads that requests share."""

import asyncio
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from anyio import NoEventLoopError, from_thread, to_thread

from mecfed.errors import Unavailable

_MOST_THREADS = 1000


def _add_thread() -> Callable[[], None]:
    """On the event loop: allow one more thread, until the function returned is called."""
    limiter, loop = to_thread.current_default_thread_limiter(), asyncio.get_running_loop()
    if limiter.total_tokens >= _MOST_THREADS:
        raise Unavailable("too many requests are waiting for their turn; try again shortly")
    limiter.total_tokens += 1

    def remove() -> None:
        limiter.total_tokens -= 1

    def remove_soon() -> None:
        with suppress(RuntimeError):  # the server has stopped
            loop.call_soon_threadsafe(remove)

    return remove_soon


class Turns:
    """Lets `count` threads use something at once.

    Requests share 40 threads. While one of those waits here another is allowed in its place, so
    that requests that need no turn never queue behind those that do.
    """

    def __init__(self, count: int, name: str, wait_s: float | None = None) -> None:
        self._free, self._name, self._wait_s = threading.BoundedSemaphore(count), name, wait_s

    def _wait(self) -> bool:
        try:
            remove_thread = from_thread.run_sync(_add_thread)
        except NoEventLoopError:  # this thread is not a request's
            return self._free.acquire(timeout=self._wait_s)
        try:
            return self._free.acquire(timeout=self._wait_s)
        finally:
            remove_thread()

    @contextmanager
    def take(self) -> Iterator[None]:
        if not (self._free.acquire(blocking=False) or self._wait()):
            raise Unavailable(f"{self._name} is busy")
        try:
            yield
        finally:
            self._free.release()
