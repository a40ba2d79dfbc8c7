"""Python's garbage collection, which walks every object of a large market again and again while
more are being made."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

from mecfed import forks

_is_paused = False


def _resume() -> None:
    global _is_paused
    if _is_paused:
        _is_paused = False
        gc.enable()


# The thread that paused it is not in the child.
forks.in_child(_resume)


@contextmanager
def paused() -> Iterator[None]:
    global _is_paused
    # Only the call that switches it off switches it on, so threads cannot leave it off.
    if not gc.isenabled():
        yield
        return
    _is_paused = True
    gc.disable()
    try:
        yield
    finally:
        _resume()
