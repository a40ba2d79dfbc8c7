"""Reading large documents without stalling other requests."""

import gc
import threading
from collections.abc import Callable
from contextlib import closing
from functools import partial
from typing import TypeVar

from app.errors import Unavailable
from app.runs.child import Child, ChildDied

Answer = TypeVar("Answer")

# Below this, the work takes less time than starting a process would.
_LARGE_BYTES = 256 * 1024
_turns = threading.BoundedSemaphore(2)


def _without_collection(work: Callable[[], Answer]) -> Answer:
    # The process ends with the call, and collecting among millions of new objects is most of it.
    gc.disable()
    return work()


def offload(size: int, work: Callable[[], Answer]) -> Answer:
    """Do `work` on `size` bytes of input: here if that is small, and otherwise in a child."""
    if size < _LARGE_BYTES:
        return work()
    with _turns, closing(Child()) as child:
        try:
            return child.call(partial(_without_collection, work))
        except ChildDied:
            raise Unavailable("the process reading this was ended, perhaps out of memory") from None
