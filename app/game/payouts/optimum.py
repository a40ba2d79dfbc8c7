"""The best that everyone can do together, and the stable ways to share it."""

from functools import cached_property
from operator import add

from app.game.deadline import Deadline
from app.game.payouts import Shares, prices
from app.game.payouts.core import nearest_stable
from app.game.payouts.nucleolus import nucleolus
from app.game.payouts.sharing import MarketGame
from app.game.provisioning.network import Members, components
from app.game.provisioning.transport import dot
from app.model.options import PayoutRule


class Optimum:
    def __init__(self, game: MarketGame) -> None:
        self._game, self._network = game, game.network
        self.solution = game.engine.optimum(game.network.transport)
        self.welfare = sum(game.network.base) + dot(self.solution.flow, game.network.transport.gain)

    @cached_property
    def certificates(self) -> list[list[int]]:
        """Payouts that no coalition can beat, doubled to stay whole: at the middle prices, and
        then at either extreme."""
        low, high = prices.extremes(self._network, self.solution)
        return [[*map(add, one, other)] for one, other in ((low, high), (low, low), (high, high))]

    def trading_sets(self) -> list[tuple[Members, int]]:
        """The components of one best plan, each with its value."""
        network = self._network
        used = network.transport.only(self.solution.flow > 0)
        worth = prices.worth(network, self.solution.price)
        sets = components(len(network), used.tail // 2, used.head // 2)
        return [(members, sum(worth[member] for member in members)) for members in sets]

    def stable_shares(self, group: Members, deadline: Deadline) -> tuple[Shares, PayoutRule]:
        """A whole sharable group's payouts, and the rule that gave them."""
        game, rule = self._game, self._game.options.payout_rule
        if rule == "prices" or len(group) > game.options.exact_limit:
            doubled = [self.certificates[0][member] for member in group]
            return Shares(sum(doubled) // 2, doubled, 2), "prices"
        if len(group) == 1:
            return game.shares(group), rule
        if rule == "nucleolus":
            return nucleolus(game.table(group), len(group), deadline), rule
        return nearest_stable(game.table(group), game.shares(group), deadline), rule
