"""Reading large documents without stalling other requests."""

import gc
from collections.abc import Callable
from contextlib import closing
from typing import TypeVar

from mecfed.errors import Unavailable
from mecfed.runs.processes.child import Child, ChildDied
from mecfed.store.turns import Turns

Answer = TypeVar("Answer")

# Below this, the work takes less time than starting a process would.
_LARGE_BYTES = 256 * 1024
_turns = Turns(2, "the reader of large documents")


def offload(size: int, work: Callable[[], Answer]) -> Answer:
    """Do `work` on `size` bytes of input: here if that is small, and otherwise in a child."""
    if size < _LARGE_BYTES:
        return work()
    with _turns.take(), closing(Child()) as child:
        try:
            # The child ends with this work, so it never needs to collect garbage.
            child.call(gc.disable)
            return child.call(work)
        except ChildDied:
            raise Unavailable("the process reading this was ended, perhaps out of memory") from None
