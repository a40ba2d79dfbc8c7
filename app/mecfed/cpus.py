"""How many cores this process may keep busy."""

import math
import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path


def _words(path: Path) -> list[str]:
    try:
        return path.read_text().split()
    except OSError:
        return []


def _quotas(root: Path) -> Iterator[float]:
    """In cores, for this process's control groups and those above them, version 1 or 2."""
    for line in _words(root / "proc/self/cgroup"):
        _, controllers, group = [*line.split(":", 2), "", ""][:3]
        if controllers and "cpu" not in controllers.split(","):
            continue
        # In a container, the mount's top is its own group, whatever the path says.
        inside = Path(group.lstrip("/"))
        for level in inside, *inside.parents:
            folder = root / "sys/fs/cgroup" / controllers / level
            words = _words(folder / "cpu.max") or [
                *_words(folder / "cpu.cfs_quota_us"),
                *_words(folder / "cpu.cfs_period_us"),
            ]
            if len(words) == 2 and all(word.isdecimal() and int(word) for word in words):
                yield int(words[0]) / int(words[1])


@cache
def available(root: Path = Path("/")) -> int:
    """The cores that it may run on, but no more than a container's CPU quota, rounded up."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([cores or 1, *map(math.ceil, _quotas(root))])
