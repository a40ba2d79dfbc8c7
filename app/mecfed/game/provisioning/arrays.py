"""Arrays of whole numbers, and sums over them that cannot overflow."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]
# Whole numbers: int64 where all are below 2^62 in size, and Python integers otherwise.
Values = NDArray[Any]
Members = tuple[int, ...]  # positions in `Network.ids`, ascending

NARROW = 2**61


def as_values(values: Sequence[int]) -> Values:
    return np.array(values, np.int64 if max(map(abs, values), default=0) < NARROW else object)


def plus(one: Values, other: Values, times: int = 1) -> Values:
    """one + times · other."""
    most = int(np.abs(one).max(initial=0)) + times * int(np.abs(other).max(initial=0))
    kind = np.int64 if most < NARROW else object
    return np.asarray(one.astype(kind) + times * other.astype(kind))


def totals(index: Ints, units: Ints, size: int) -> Ints:
    sums = np.zeros(size, np.int64)
    # The dtype of an array from cached machine code is a copy, on which `at` is 20 times slower.
    np.add.at(sums, index, np.asarray(units, np.int64).view(np.int64))
    return sums


def money_totals(index: Ints, units: Ints, each: Ints, size: int) -> Values:
    """The sums of units · each, by index."""
    narrow = float((np.abs(units.astype(float)) * np.abs(each)).sum()) < NARROW
    kind = np.int64 if narrow else object
    sums: Values = np.zeros(size, kind)
    np.add.at(sums, index, units.astype(kind) * each.astype(kind))
    return sums


def subset(members: Members, mask: int) -> Members:
    return tuple(member for at, member in enumerate(members) if mask >> at & 1)


def subset_sums(amounts: Sequence[Any], dtype: Any) -> Values:
    """The sum of each subset, by bit mask."""
    sums = np.zeros(1 << len(amounts), dtype)
    for at, amount in enumerate(amounts):
        sums[1 << at : 2 << at] = sums[: 1 << at] + amount
    return sums


def ranges(first: Ints, last: Ints) -> Ints:
    """The numbers from each `first` up to its `last`, in one row."""
    lengths = last - first
    return np.repeat(last - np.cumsum(lengths), lengths) + np.arange(lengths.sum())


def distinct(keys: Iterable[Hashable]) -> tuple[Ints, Ints]:
    """A number for each key, equal where they are; and where each number first stands."""
    known: dict[Hashable, int] = {}
    numbers = np.array([known.setdefault(key, len(known)) for key in keys], np.int64)
    return numbers, np.unique(numbers, return_index=True)[1]


def find(known: Ints, wanted: Ints) -> Ints:
    """Where each wanted number is among ascending ones; -1 if it is not."""
    if not len(known):
        return np.full(len(wanted), -1)
    at = np.minimum(np.searchsorted(known, wanted), len(known) - 1)
    return np.where(known[at] == wanted, at, -1)


def component_labels(size: int, left: Ints, right: Ints) -> Ints:
    """For each node of a graph, the first node of its connected component."""
    label = np.arange(size)
    while len(left):
        np.minimum.at(label, np.maximum(left, right), np.minimum(left, right))
        while ((above := label[label]) != label).any():
            label = above
        left, right = label[left], label[right]
        apart = left != right
        left, right = left[apart], right[apart]
    return label


def components(size: int, left: Ints, right: Ints) -> list[Members]:
    """The connected components of a graph, in the order of their first members."""
    found: dict[int, list[int]] = {}
    for node, label in enumerate(component_labels(size, left, right).tolist()):
        found.setdefault(label, []).append(node)
    return [tuple(members) for members in found.values()]
