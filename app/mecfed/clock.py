"""The program's one clock. Only durations are measured without it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

# How far the clock is set from the true time. Only tests and the demo change this.
shift: Callable[[], timedelta] = timedelta


def now(reading: datetime | None = None) -> datetime:
    """In UTC: by this machine, or by a `reading` of a clock that several machines share."""
    return (reading.astimezone(UTC) if reading else datetime.now(UTC)) + shift()  # noqa: TID251


@contextmanager
def set_to(moment: datetime) -> Iterator[None]:
    """For the whole process, which must not be serving: the clock runs on from this moment."""
    global shift
    before, by = shift, moment - now()
    shift = lambda: before() + by  # noqa: E731
    try:
        yield
    finally:
        shift = before
