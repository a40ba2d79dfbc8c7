"""Long work on the books, in a child process that reads the database for itself."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from mecfed.errors import Unavailable
from mecfed.runs.processes.offload import offload
from mecfed.store.database import OUTAGES

Answer = TypeVar("Answer")

# One pair's slot is as much work as this many bytes of JSON.
BYTES_A_SLOT = 8


def _naming_outages(work: Callable[[], Answer]) -> Answer:
    try:
        return work()
    except OUTAGES:
        # A child hands back only our own errors, and this one must still be a 503.
        raise Unavailable("the database is unavailable") from None


def aside(size: int, work: Callable[[], Answer], *, for_read: bool = False) -> Answer:
    """As `offload`."""
    return offload(size, partial(_naming_outages, work), for_read=for_read)
