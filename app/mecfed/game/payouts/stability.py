"""The verdict on published payouts: would some MSPs earn more by leaving together?

Payouts are whole numbers of a rounding step, each less than one step from the exact payout. So a
coalition blocks only if it gains at least one step for each of its members.
"""

from dataclasses import dataclass, field

from mecfed.forks import cached_property
from mecfed.game.deadline import Deadline, OutOfTime
from mecfed.game.payouts.cuts import Cuts
from mecfed.game.payouts.excess import largest_excess
from mecfed.game.payouts.optimum import Optimum
from mecfed.game.payouts.sharing import MarketGame
from mecfed.game.provisioning.arrays import Ints, Members, components, subset

Block = tuple[int, Members]  # its excess, in steps, and its members

# A smaller group's table costs no more than a few cuts.
_WORTH_CUTS = 8
_MOST_CUTS = 256


@dataclass
class Verdict:
    blocks: list[Block] = field(default_factory=list)  # at most one for each group
    undecided: bool = False
    hurried: bool = False  # the time limit cut an enumeration short


@dataclass
class StabilityCheck:
    game: MarketGame
    optimum: Optimum
    paid: list[int]  # by MSP, in steps
    steps: int  # in one unit of the network's money
    deadline: Deadline

    def verdict(self) -> Verdict:
        verdict = Verdict()
        for group in self.deadline.each(self.game.network.groups):
            if len(group) == 1:
                continue
            if len(group) <= self.game.options.exact_limit:
                try:
                    # With sites or slots, a proof costs far less than a table.
                    if self.game.network.is_flat or not self._is_certified(group):
                        verdict.blocks += self._enumerate(group)
                    continue
                except OutOfTime:
                    verdict.hurried = True
            found = self._underpaid_traders(group)
            try:
                if not found and not self._is_certified(group):
                    found = self._blocking_suspects(group)
                    verdict.undecided |= not found
            except OutOfTime:
                verdict.hurried = verdict.undecided = True
            verdict.blocks += found
        return verdict

    def _block(self, members: Members, value: int) -> list[Block]:
        excess = value * self.steps - sum(self.paid[member] for member in members)
        return [(excess, members)] if members and excess >= len(members) else []

    def _enumerate(self, group: Members) -> list[Block]:
        cuts = None if self.game.network.is_flat else Cuts(self.game.engine, group)
        # The largest excess may be rounding in a large coalition, and hide a block by a small one.
        for allowance in 0, 1:
            pay = [self.paid[member] + allowance for member in group]
            mask, value = self._most_underpaid(group, cuts, pay, 1 - allowance)
            found = self._block(subset(group, mask), value)
            if found or value * self.steps <= sum(subset(tuple(pay), mask)):
                break
        return found

    def _most_underpaid(
        self, group: Members, cuts: Cuts | None, pay: list[int], least: int
    ) -> tuple[int, int]:
        """Its mask and value. It may be the empty coalition if no excess reaches `least` steps."""
        if cuts and len(group) >= _WORTH_CUTS and not self.game.has_table(group):
            # Should the cuts not close in, they have cost about as much as the table does.
            tries = min(2 ** len(group) // (4 * len(group)), _MOST_CUTS)
            if found := cuts.most_underpaid(pay, self.steps, least, tries):
                return found
        table = self.game.table(group)
        mask, _ = largest_excess(table, pay, self.steps)
        return mask, table.item(mask)

    def _is_certified(self, group: Members) -> bool:
        return any(
            all(2 * (self.paid[member] + 1) > doubled[member] * self.steps for member in group)
            for doubled in self.optimum.certificates
        )

    @cached_property
    def _blocks_by_first_member(self) -> dict[int, list[Block]]:
        traders = self.optimum.trading_sets()
        return {members[0]: self._block(members, value) for members, value in traders}

    def _underpaid_traders(self, group: Members) -> list[Block]:
        """All the parts of a best plan that are paid less than they would earn, as one block."""
        parts = [block for j in group for block in self._blocks_by_first_member.get(j, [])]
        union = tuple(sorted(member for _, members in parts for member in members))
        return [(sum(excess for excess, _ in parts), union)] if parts else []

    def _blocking_suspects(self, group: Members) -> list[Block]:
        """Any block has a member that is paid less than a certificate gives it. So try the
        connected sets of such members, and then each with one neighbour."""
        network, doubled = self.game.network, self.optimum.certificates[0]
        short = {j for j in group if 2 * self.paid[j] < doubled[j] * self.steps}
        is_short = network.labels([sorted(short)]) == 0
        seller, buyer = self._possible_trades
        both = is_short[seller] & is_short[buyer]
        linked = components(len(network), seller[both], buyer[both])
        either = is_short[seller] | is_short[buyer]
        ends = zip(seller[either].tolist(), buyer[either].tolist(), strict=True)
        for suspects in (
            (members for members in linked if members[0] in short),
            sorted({tuple(sorted({*pair})) for pair in ends}),
        ):
            found = []
            for tried, members in enumerate(suspects):
                self.deadline.tick_if_large(tried)
                found += self._block(members, self.game.value(members))
            if found:
                return [max(found)]
        return []

    @cached_property
    def _possible_trades(self) -> tuple[Ints, Ints]:
        return self.optimum.possible_trades()
