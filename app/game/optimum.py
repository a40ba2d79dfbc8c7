"""The best that everyone can do together, and the stable ways to share it."""

from fractions import Fraction
from functools import cached_property

from app.game.coalitions import MarketGame
from app.game.network import Members, components
from app.game.options import PayoutRule
from app.game.pace import Pace
from app.game.payouts import Shares, prices
from app.game.payouts.core import nearest_stable
from app.game.payouts.nucleolus import nucleolus
from app.game.transport import dot


class Optimum:
    def __init__(self, game: MarketGame) -> None:
        self._game, self._network = game, game.network
        self.solution = game.engine.optimum(game.network.transport)
        self.welfare = sum(game.network.base) + dot(self.solution.flow, game.network.transport.gain)

    @cached_property
    def _extremes(self) -> tuple[list[int], list[int]]:
        return prices.extremes(self._network, self.solution)

    @cached_property
    def certificates(self) -> list[list[Fraction]]:
        """Payouts that no coalition can beat: at the middle prices, then at either extreme."""
        low, high = ([Fraction(amount) for amount in payouts] for payouts in self._extremes)
        return [[(a + b) / 2 for a, b in zip(low, high, strict=True)], low, high]

    def trading_sets(self) -> list[Members]:
        """The components of one best plan. Each is worth what any certificate pays it."""
        used = self._network.transport.only(self.solution.flow > 0)
        return components(len(self._network), used.tail // 2, used.head // 2)

    def stable_shares(self, group: Members, pace: Pace) -> tuple[Shares, PayoutRule]:
        """A whole sharable group's payouts, and the rule that gave them."""
        game, rule = self._game, self._game.options.payout_rule
        if rule == "prices" or len(group) > game.options.exact_limit:
            low, high = self._extremes
            doubled = [low[member] + high[member] for member in group]
            return Shares(sum(doubled) // 2, doubled, 2), "prices"
        if len(group) == 1:
            return game.shares(group), rule
        if rule == "nucleolus":
            return nucleolus(game.table(group), len(group), pace), rule
        return nearest_stable(game.table(group), game.shares(group), pace), rule
