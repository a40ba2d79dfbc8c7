"""The best that everyone can do together, and the stable ways to share it."""

from collections.abc import Iterable
from functools import reduce
from operator import add

import numpy as np

from mecfed.game.deadline import Deadline
from mecfed.game.payouts import Shares, prices
from mecfed.game.payouts.core import nearest_stable
from mecfed.game.payouts.nucleolus import nucleolus
from mecfed.game.payouts.sharing import MarketGame
from mecfed.game.provisioning.arrays import Ints, Members, Values, as_values, components, plus
from mecfed.game.provisioning.plans import Best
from mecfed.model.options import PayoutRule


class Optimum:
    def __init__(self, game: MarketGame) -> None:
        self._game, self._network, self._engine = game, game.network, game.engine
        self._has_arc = np.zeros(len(game.network.provider), bool)
        self._is_used = self._has_arc.copy()
        solved = self._engine.workers.map(game.network.rows, self._solve)
        self.best = [best for best, _ in solved]
        by_row = zip(*(worths for _, worths in solved), strict=True)
        self._worth, low, high = map(self._over_the_period, by_row)
        # The prices are proved optimal, so they add up to the best plan's profit.
        self.welfare = sum(self._worth)
        # Payouts that no coalition can beat, doubled to stay whole: at the middle prices, and
        # then at either extreme.
        ends = (low, high), (low, low), (high, high)
        self.certificates: list[list[int]] = [[*map(add, one, other)] for one, other in ends]

    def _solve(self, row: int) -> tuple[Best, list[Values]]:
        """All that needs every arc of a row, so that they are made only once."""
        network, slot = self._network, self._engine.reduction.slot(row)
        best = self._engine.optimum(slot.transport)
        self._has_arc[slot.arc_pair] = self._is_used[slot.arc_pair[best.flow > 0]] = True
        worths = [prices.worth(network, slot, best.price), *prices.extremes(network, slot, best)]
        return Best.of(network, slot, best), worths

    def _over_the_period(self, rows: Iterable[Values]) -> list[int]:
        total: list[int] = reduce(plus, rows, as_values(self._network.base)).tolist()
        return total

    def _msps_of(self, pairs: Ints) -> tuple[Ints, Ints]:
        network = self._network
        return network.owner[network.provider[pairs]], network.owner[network.client[pairs]]

    def possible_trades(self) -> tuple[Ints, Ints]:
        """Sellers and buyers between which a unit could move in some slot."""
        return self._msps_of(np.flatnonzero(self._has_arc))

    def trading_sets(self) -> list[tuple[Members, int]]:
        """The components of one best plan, each with its value."""
        sets = components(len(self._network), *self._msps_of(np.flatnonzero(self._is_used)))
        return [(members, sum(self._worth[member] for member in members)) for members in sets]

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
