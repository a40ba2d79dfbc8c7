"""The verdict on published payouts: would some MSPs earn more by leaving together?

Payouts are whole numbers of a rounding step, each less than one step from the exact payout. So a
coalition blocks only if it gains at least one step for each of its members.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from app.game.coalitions import MarketGame
from app.game.network import Members, components
from app.game.optimum import Optimum
from app.game.pace import OutOfTime, Pace
from app.game.payouts.excess import largest_excess

Block = tuple[int, Members]  # its excess, in steps, and its members


@dataclass
class Verdict:
    blocks: list[Block] = field(default_factory=list)  # at most one for each group
    undecided: bool = False
    hurried: bool = False  # the time limit cut an enumeration short


@dataclass
class Judge:
    game: MarketGame
    optimum: Optimum
    paid: list[int]  # by MSP, in steps
    steps: int  # in one unit of the network's money
    pace: Pace

    def verdict(self) -> Verdict:
        verdict, groups = Verdict(), self.game.network.groups
        for done, group in enumerate(groups):
            self.pace.step(done / len(groups), (done + 1) / len(groups))
            if len(group) == 1:
                continue
            if len(group) <= self.game.options.exact_limit:
                try:
                    verdict.blocks += self._enumerate(group)
                    continue
                except OutOfTime:
                    verdict.hurried = True
            if not self._is_certified(group):
                found = self._look_for_block(group)
                verdict.blocks += found
                verdict.undecided |= not found
        return verdict

    def _block(self, members: Members, value: int) -> list[Block]:
        excess = value * self.steps - sum(self.paid[member] for member in members)
        return [(excess, members)] if members and excess >= len(members) else []

    def _enumerate(self, group: Members) -> list[Block]:
        table = self.game.table(group)
        # The largest excess may be rounding in a large coalition, and hide a block by a small one.
        for allowance in 0, 1:
            pay = [self.paid[member] + allowance for member in group]
            mask, excess = largest_excess(table, pay, self.steps)
            members = tuple(member for at, member in enumerate(group) if mask >> at & 1)
            found = self._block(members, table.item(mask))
            if found or excess <= 0:
                break
        return found

    def _is_certified(self, group: Members) -> bool:
        return any(
            all(self.paid[member] + 1 > due[member] * self.steps for member in group)
            for due in self.optimum.certificates
        )

    @cached_property
    def _underpaid(self) -> dict[int, list[Block]]:
        """By group: the parts of a best plan that are paid less than they would earn."""
        due, label = self.optimum.certificates[0], self._group_of
        found: dict[int, list[Block]] = {}
        for members in self.optimum.trading_sets():
            value = int(sum(due[member] for member in members))
            found.setdefault(label[members[0]], []).extend(self._block(members, value))
        return found

    @cached_property
    def _group_of(self) -> list[int]:
        labels: list[int] = self.game.network.labels(self.game.network.groups).tolist()
        return labels

    def _look_for_block(self, group: Members) -> list[Block]:
        """Try likely coalitions, the cheapest first, until one blocks."""
        if parts := self._underpaid[self._group_of[group[0]]]:
            union = tuple(sorted(member for _, members in parts for member in members))
            return [(sum(excess for excess, _ in parts), union)]
        for candidates in self._suspects(group):
            found = [
                b for members in candidates for b in self._block(members, self._value(members))
            ]
            if found:
                return [max(found)]
        return []

    def _value(self, members: Members) -> int:
        return self.game.engine.value(members)

    def _suspects(self, group: Members) -> Iterator[list[Members]]:
        network, due = self.game.network, self.optimum.certificates[0]
        short = {member for member in group if self.paid[member] < due[member] * self.steps}
        # A block has a member who is paid less than a certificate gives it.
        arcs = network.within([sorted(short)])
        linked = components(len(network), arcs.tail // 2, arcs.head // 2)
        yield [members for members in linked if members[0] in short]
        arcs = network.within([group])
        ends = zip((arcs.tail // 2).tolist(), (arcs.head // 2).tolist(), strict=True)
        yield sorted({tuple(sorted({*pair})) for pair in ends if not short.isdisjoint(pair)})
