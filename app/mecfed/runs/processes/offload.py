"""Reading large documents without stalling other requests."""

import gc
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, closing, nullcontext
from contextvars import ContextVar
from typing import TypeVar
from weakref import WeakValueDictionary

from mecfed.errors import Unavailable
from mecfed.model.api.keys import Key
from mecfed.model.fields import id_key
from mecfed.runs.processes.child import Child, ChildDied
from mecfed.store.turns import Turns

Answer = TypeVar("Answer")

# Below this, the work takes less time than starting a process would.
_LARGE_BYTES = 256 * 1024
# Reads have turns of their own, since one can take a minute and any key can ask for it.
_reads, _writes = (Turns(2, f"the process for large {kind}") for kind in ("reads", "writes"))
_of_callers: WeakValueDictionary[tuple[str, bool], Turns] = WeakValueDictionary()
_finding = threading.Lock()
# Whose request this is. It follows the request into its threads, and into a cache's loads.
caller: ContextVar[Key | None] = ContextVar("caller", default=None)


def _own_turn(for_read: bool) -> AbstractContextManager[None]:
    if (by := caller.get()) is None or by.role == "admin":
        return nullcontext()
    whose = id_key(by.msp) if by.msp else by.id, for_read
    with _finding:
        return _of_callers.setdefault(whose, Turns(1, "this caller's large request")).take()


def offload(size: int, work: Callable[[], Answer], *, for_read: bool = False) -> Answer:
    """Do `work` on `size` bytes of input: here if that is small, and otherwise in a child.

    All keys of an MSP have one turn of each kind, which leaves the other to everybody else.
    """
    if size < _LARGE_BYTES:
        return work()
    turns = _reads if for_read else _writes
    with _own_turn(for_read), turns.take(), closing(Child()) as child:
        try:
            # The child ends with this work, so it never needs to collect garbage.
            child.call(gc.disable)
            return child.call(work)
        except ChildDied:
            raise Unavailable("the process reading this was ended, perhaps out of memory") from None
