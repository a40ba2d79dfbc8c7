"""A cache that is bounded by the size of what it holds, not by the number of entries."""

from collections import OrderedDict
from typing import Generic, TypeVar

Key = TypeVar("Key")
Value = TypeVar("Value")

ENTRY = 64  # what an entry that holds an array takes itself, in values of 8 bytes


class BoundedCache(Generic[Key, Value]):
    def __init__(self, budget: int) -> None:
        self.weight = 0
        self._budget = budget
        self._entries: OrderedDict[Key, tuple[Value, int]] = OrderedDict()

    def get(self, key: Key) -> Value | None:
        entry = self._entries.get(key)
        if entry is None:
            return None
        self._entries.move_to_end(key)
        return entry[0]

    def put(self, key: Key, value: Value, weight: int) -> None:
        """Remember a key that is not there yet, and forget the longest unused to make room."""
        self._entries[key] = value, weight
        self.weight += weight
        while self.weight > self._budget:
            self.weight -= self._entries.popitem(last=False)[1][1]
