"""Invoices: a service line for each pair that trades, and as little as possible in share lines.

A service line starts at the middle of its range, between the provider's cost and the client's
revenue. Bringing everyone to their payout from there is a minimum-cost flow of money.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from mecfed.game.accounts.settlements import settle
from mecfed.game.accounts.trades import Trade
from mecfed.game.accounts.transfers import Channel, cheapest
from mecfed.model.partners import Consent
from mecfed.model.profile import Profile

# What moving one step of money costs. Each of these outweighs a thousand of the one before.
_BANDS = {4: 1, 8: 2, 12: 4, 15: 8, 16: 32}  # by sixteenths of the way from middle to end
_AT_AN_END = 32_000  # where an amount shows the other side's figure
_ROUNDING = _STRANGERS = 1000 * _AT_AN_END
_NOT_ADMITTED = 1000 * _STRANGERS
# A change of plan adds at most one line between MSPs that do not admit each other.
_SHARE = 4 * _NOT_ADMITTED

Pair = tuple[int, int]  # payer and payee


@dataclass(frozen=True)
class Bills:
    """Amounts in rounding steps, by MSPs' positions in the network."""

    service: dict[Pair, int]
    shares: dict[Pair, int]


def _away_from_the_middle(payer: int, payee: int, half: int, slack: int) -> Iterator[Channel]:
    inside = max(half - 1, 0)
    ends = pairwise([0, *(min(half * sixteenths // 16, inside) for sixteenths in _BANDS)])
    bands = [(far - near, cost) for (near, far), cost in zip(ends, _BANDS.values(), strict=True)]
    for width, cost in (*bands, (half - inside, _AT_AN_END), (slack, _ROUNDING)):
        if width:
            yield Channel(payer, payee, width, cost)


class _Federation:
    """Members are numbered from 0. Two more parties pass on shares: the first between MSPs that
    admit everyone, and the second between any."""

    def __init__(
        self, paid: Mapping[int, int], trades: Sequence[Trade], profiles: Sequence[Profile]
    ) -> None:
        self._members, at = list(paid), {member: n for n, member in enumerate(paid)}
        self._profiles = [profiles[member] for member in paid]
        self._balance = [*(-amount for amount in paid.values()), 0, 0]
        self._ranges: dict[Pair, tuple[int, int, int]] = {}
        for trade in trades:
            buyer, seller, middle = (
                at[trade.buyer],
                at[trade.seller],
                (trade.cost + trade.revenue) // 2,
            )
            self._balance[buyer] += trade.revenue - middle
            self._balance[seller] += middle - trade.cost
            if buyer != seller:
                self._ranges[buyer, seller] = trade.cost, middle, trade.revenue
        # The widths count too, since they set how coarse the first steps of `cheapest` are.
        widths = sum(high - low for low, _, high in self._ranges.values())
        self._ample = 2 * sum(map(abs, self._balance)) + widths + 2**20

    def _through(self, hub: int, members: Sequence[int], cost: int) -> Iterator[Channel]:
        for member in members:
            yield Channel(member, hub, self._ample, cost)
            yield Channel(hub, member, self._ample, 0)

    def _preferred_shares(self) -> Iterator[Channel]:
        size, profiles = len(self._members), self._profiles
        costs = {
            pair: _SHARE for one, other in self._ranges for pair in ((one, other), (other, one))
        }
        consent = [Consent(profile.partners) for profile in profiles]
        for one in (member for member in range(size) if profiles[member].partners):
            for other in range(size):
                mutual = consent[one].admits(profiles[other].id) and consent[other].admits(
                    profiles[one].id
                )
                if mutual and one != other:
                    costs.setdefault((one, other), _SHARE + _STRANGERS)
                    costs.setdefault((other, one), _SHARE + _STRANGERS)
        yield from (Channel(*pair, self._ample, cost) for pair, cost in costs.items())
        unrestricted = [member for member in range(size) if not profiles[member].partners]
        yield from self._through(size, unrestricted, _SHARE + _STRANGERS)

    def bills(self, slack: int = 0, *, choose_shares: bool = False) -> Bills:
        """`slack` is how far an amount may pass its range."""
        size, names = len(self._members), self._members
        service = {pair: middle for pair, (_, middle, _) in self._ranges.items()}
        moves = [
            ((buyer, seller), sign, channel)
            for (buyer, seller), (low, middle, high) in self._ranges.items()
            for sign, way in (
                (1, (buyer, seller, high - middle)),
                (-1, (seller, buyer, middle - low)),
            )
            for channel in _away_from_the_middle(*way, slack)
        ]
        sharing = [*self._through(size + 1, range(size + 1), _SHARE + _NOT_ADMITTED)]
        sharing += self._preferred_shares() if choose_shares else ()
        amounts = cheapest(self._balance, [*(channel for _, _, channel in moves), *sharing])
        for (pair, sign, _), amount in zip(moves, amounts, strict=False):
            service[pair] += sign * amount

        shares, passed = Counter[Pair](), {size: Counter[int](), size + 1: Counter[int]()}
        for (payer, payee, _, _), amount in zip(sharing, amounts[len(moves) :], strict=True):
            if payee in passed:
                passed[payee][payer] += amount
            elif payer in passed:
                passed[payer][payee] -= amount
            else:
                shares[payer, payee] += amount
        for balances in passed.values():
            for payer, payee, amount in settle(balances):
                shares[payer, payee] += amount
        return Bills(
            *(
                {(names[a], names[b]): n for (a, b), n in part.items()}
                for part in (service, +shares)
            )
        )


def bill(paid: Mapping[int, int], trades: Sequence[Trade], profiles: Sequence[Profile]) -> Bills:
    """One federation's lines, from its members' payouts and its trades, in rounding steps."""
    federation, slack = _Federation(paid, trades, profiles), 0
    bills = federation.bills()
    if 0 < sum(bills.shares.values()) <= len(paid):
        # So little is the payouts' rounding, which the service lines take up.
        slack = len(paid)
        bills = federation.bills(slack)
    return federation.bills(slack, choose_shares=True) if bills.shares else bills
