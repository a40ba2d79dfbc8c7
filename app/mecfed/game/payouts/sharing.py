"""The cooperative game on a market: values and payouts of coalitions, each worked out once."""

from typing import Protocol

from mecfed.game.payouts import Shares, power, sampled
from mecfed.game.provisioning.arrays import Members, Values
from mecfed.game.provisioning.cache import ENTRY, BoundedCache
from mecfed.game.provisioning.engines import Engine
from mecfed.game.provisioning.network import Network
from mecfed.model.options import Options

# About 100 bytes each, so about 50 MB.
_REMEMBERED_PAYOUTS = 500_000
# 8 bytes each: one table of the largest size.
_REMEMBERED_VALUES = 2**24
# In a flat market, smaller tables are quick to fill again.
_WORTH_REMEMBERING = 12


class Game(Protocol):
    """What merge and split needs to know."""

    superadditive: bool

    def value(self, members: Members) -> int: ...

    def shares(self, members: Members) -> Shares: ...


class MarketGame:
    superadditive = True

    def __init__(self, network: Network, engine: Engine, options: Options) -> None:
        self.network, self.engine, self.options = network, engine, options
        self.standalone = engine.standalone()
        self._shapley = options.payout_rule == "shapley"
        self._shares = BoundedCache[Members, Shares](_REMEMBERED_PAYOUTS)
        self._tables = BoundedCache[Members, Values](_REMEMBERED_VALUES)

    def value(self, members: Members) -> int:
        known = self._shares.get(members)
        return known.value if known else self.engine.value(members)

    def has_table(self, members: Members) -> bool:
        return self._tables.get(members) is not None

    def table(self, members: Members) -> Values:
        if self.network.is_flat and len(members) < _WORTH_REMEMBERING:
            return self.engine.table(members)
        table = self._tables.get(members)
        if table is None:
            table = self.engine.table(members)
            self._tables.put(members, table, min(len(table) + ENTRY, _REMEMBERED_VALUES))
        return table

    def shares(self, members: Members) -> Shares:
        """Shapley payouts if the run asks for them, and otherwise Banzhaf payouts."""
        shares = self._shares.get(members)
        if shares is None:
            shares = self._divide(members)
            self._shares.put(members, shares, len(members) + 4)
        return shares

    def _divide(self, members: Members) -> Shares:
        standalone = [self.standalone[member] for member in members]
        if len(members) == 1:
            return Shares(standalone[0], standalone, 1, None if self._shapley else (standalone, 1))
        if len(members) <= self.options.exact_limit:
            if self._shapley:
                return power.shapley(self.table(members), len(members))
            return power.banzhaf(self.table(members), standalone)
        seed = self.options.seed, sum(self.network.fingerprints[member] for member in members)
        if self._shapley:
            return sampled.shapley(self.engine, members, seed)
        return sampled.banzhaf(self.engine, members, standalone, seed)
