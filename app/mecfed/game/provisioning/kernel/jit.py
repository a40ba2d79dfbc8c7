"""The adapter to numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic

from mecfed import forks
from mecfed.game.provisioning.kernel.machine_code import keep_on_disk

Function = TypeVar("Function", bound=Callable[..., Any])

forks.wait_for(global_compiler_lock)


def compiled(function: Function) -> Function:
    """Compile on first use, keep the machine code on disk, and run without the GIL."""
    dispatcher = numba.njit(nogil=True)(function)
    keep_on_disk(dispatcher, function)
    return cast(Function, dispatcher)


def inner(function: Function) -> Function:
    """Compile a part of a hot loop: it allocates nothing, so it need not count references."""
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


def _trailing_zeros(_context: Any, mask: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(numba.boolean, True))

    return numba.uint64(numba.int64), emit


def _ones(_context: Any, mask: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return numba.uint64(numba.int64), emit


popcount = cast(Callable[[int], int], intrinsic(_ones))
# The position of a mask's lowest bit. Unsigned, so that numba indexes with it unchecked.
lowest = cast(Callable[[int], int], intrinsic(_trailing_zeros))
unsigned = cast(Callable[[int], int], numba.uint64)
signed = cast(Callable[[int], int], numba.int64)
