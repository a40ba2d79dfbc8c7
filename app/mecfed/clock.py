"""The program's one clock. Only durations are measured without it."""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta

# How far the clock is set from the true time. Only tests replace this.
shift: Callable[[], timedelta] = timedelta


def now(reading: datetime | None = None) -> datetime:
    """In UTC: by this machine, or by a `reading` of a clock that several machines share."""
    return (reading.astimezone(UTC) if reading else datetime.now(UTC)) + shift()  # noqa: TID251
