"""Pauses between attempts."""

import random
from collections.abc import Iterator

_FIRST_S, _LONGEST_S = 0.5, 15.0


def pauses() -> Iterator[float]:
    """They double, and are drawn so that a broker's followers do not all come back at once."""
    pause = _FIRST_S
    while True:
        yield pause * random.uniform(0.5, 1)
        pause = min(2 * pause, _LONGEST_S)
