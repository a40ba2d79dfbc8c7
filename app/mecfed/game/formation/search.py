"""Merge and split.

Every sharable pair of federations gets one trial. It is scheduled when the younger of the two
forms, after an exponential delay drawn from the seed and the pair itself, and trials run in order
of time. Such delays have no memory, so this is a fresh shuffle after every merge; but a pair that
failed is never tried again, and skipping a hopeless one cannot change the order of the rest.
"""

import heapq
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from mecfed.game.deadline import Deadline, OutOfTime
from mecfed.game.formation import rules
from mecfed.game.formation.rules import Paid
from mecfed.game.payouts.sharing import Game
from mecfed.game.provisioning.arrays import Members, subset
from mecfed.model.options import Options

_WORD = 2**64 - 1


def key_of(members: Members, fingerprints: Sequence[int], seed: int) -> int:
    """64 random bits for a federation (the output function of SplitMix64)."""
    bits = sum(fingerprints[member] for member in members) + seed * 0x9E3779B97F4A7C15 & _WORD
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 & _WORD
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB & _WORD
    return bits ^ bits >> 31


def delay(key: int, other_key: int) -> float:
    return -math.log(((key * other_key >> 38 & 2**52 - 1) + 1) / 2**52)


def partitions(members: Members, exact_limit: int) -> Iterator[tuple[Members, Members]]:
    """Each way to cut a federation in two; above the limit, each way for one member to leave."""
    size = len(members)
    masks = range(1, 1 << size - 1) if size <= exact_limit else (1 << at for at in range(size))
    for mask in masks:
        yield subset(members, mask), subset(members, ~mask)


@dataclass(frozen=True)
class Outcome:
    federations: list[Paid]
    converged: bool

    @property
    def welfare(self) -> int:
        return sum(shares.value for _, shares in self.federations)


@dataclass(frozen=True)
class Search:
    game: Game
    neighbours: Sequence[Sequence[int]]  # for each MSP, those that it is sharable with
    fingerprints: Sequence[int]
    options: Options
    deadline: Deadline
    # Given two federations and the value of their union, says that it needs no payouts.
    is_hopeless: Callable[[Paid, Paid, int], bool] = lambda *_: False

    def best(self) -> Outcome:
        """The first outcome with the highest welfare, over the seeds from `options.seed` on."""
        count = self.options.restarts
        best = _Attempt(self, 0).run()
        converged = best.converged
        for restart in range(1, count):
            if not converged:
                break
            outcome = _Attempt(self, restart).run()
            converged = outcome.converged
            best = max(best, outcome, key=lambda candidate: candidate.welfare)
        return Outcome(best.federations, converged)


class _Attempt:
    """One search from singletons. Federations are known by serial numbers, never reused."""

    def __init__(self, search: Search, restart: int) -> None:
        self._search, self._game, self._options = search, search.game, search.options
        self._restart, self._now = restart, 0.0
        self._pending = self._tried = 0  # trials, counted for progress
        self._live: dict[int, Paid] = {}
        self._keys: list[int] = []
        self._owner = [-1] * len(search.neighbours)
        self._trials: dict[int, list[tuple[float, int]]] = {}  # with older ones, the next last
        self._queue: list[tuple[float, int, int]] = []
        self._unchecked: list[int] = []  # not yet tried for a split
        self._broken: set[Members] = set()

    def run(self) -> Outcome:
        for member in range(len(self._owner)):
            self._form(((member,), self._game.shares((member,))))
        try:
            if self._restart:
                self._search.deadline.tick()
            self._merge()
            while self._split():
                self._merge()
        except OutOfTime:
            return Outcome(list(self._live.values()), converged=False)
        return Outcome(list(self._live.values()), converged=True)

    def _form(self, federation: Paid) -> None:
        members, search, owner, keys = federation[0], self._search, self._owner, self._keys
        serial, key = len(keys), key_of(members, search.fingerprints, self._seed)
        keys.append(key)
        self._live[serial] = federation
        if len(members) > 1:
            self._unchecked.append(serial)
        for member in members:
            owner[member] = serial
        others = {owner[near] for member in members for near in search.neighbours[member]}
        others.discard(serial)
        trials = [(self._now + delay(key, keys[n]), n) for n in others if n in self._live]
        self._trials[serial] = sorted(trials, reverse=True)
        self._pending += len(trials)
        self._queue_next(serial)

    def _queue_next(self, serial: int) -> None:
        """Queue a federation's next trial. Most of the rest will be moot before their time."""
        trials = self._trials[serial]
        while trials:
            when, other = trials.pop()
            self._pending, self._tried = self._pending - 1, self._tried + 1
            if other in self._live:
                heapq.heappush(self._queue, (when, other, serial))
                return

    def _dissolve(self, serial: int) -> None:
        del self._live[serial]
        self._pending -= len(self._trials.pop(serial))

    @property
    def _seed(self) -> int:
        return self._options.seed + self._restart

    def _merge(self) -> None:
        game, live, deadline = self._game, self._live, self._search.deadline
        while self._queue:
            when, first, second = heapq.heappop(self._queue)
            if second in live:
                self._queue_next(second)
            if first not in live or second not in live:
                continue
            share = self._tried / (self._tried + self._pending + len(self._queue))
            done = (self._restart + share) / self._options.restarts
            deadline.step(done, done)
            deadline.tick()
            one, other = live[first], live[second]
            members = tuple(sorted(one[0] + other[0]))
            # Payouts add up to the value, so without a gain nobody gets more unless another loses.
            if (
                members in self._broken
                or (value := game.value(members)) <= one[1].value + other[1].value
                or self._search.is_hopeless(one, other, value)
            ):
                continue
            merged = members, game.shares(members)
            if rules.merges(self._options.merge_rule, one, other, merged):
                self._dissolve(first)
                self._dissolve(second)
                self._now = when
                self._form(merged)

    def _split(self) -> bool:
        pending, self._unchecked = self._unchecked, []
        # Where two parts never earn more than their whole, they cannot both be better off.
        if self._options.split_rule == "pareto" and self._game.superadditive:
            return False
        before = len(self._live)
        for serial in pending:
            whole = self._live.get(serial)
            if whole and (parts := self._first_split(whole)):
                self._dissolve(serial)
                self._broken.add(whole[0])
                for part in parts:
                    self._form(part)
        return len(self._live) > before

    def _first_split(self, whole: Paid) -> tuple[Paid, Paid] | None:
        game, (members, shares) = self._game, whole
        paid = dict(zip(members, shares.numerators, strict=True))

        def could_hold(part: Members) -> bool:
            return game.value(part) * shares.denominator >= sum(paid[member] for member in part)

        for left, right in partitions(members, self._options.exact_limit):
            self._search.deadline.tick()
            # Every rule needs a part in which nobody gets less, and so worth at least its pay.
            if could_hold(left) or could_hold(right):
                parts = (left, game.shares(left)), (right, game.shares(right))
                if rules.splits(self._options.split_rule, whole, *parts):
                    return parts
        return None
