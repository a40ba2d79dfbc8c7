"""Invoices: a service line for each pair that trades, and as little as possible in share lines.

A service line starts at its place between the provider's cost and the client's revenue. Bringing
everyone to their payout from there is a minimum-cost flow of money.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from mecfed.game.accounts import hubs, placement
from mecfed.game.accounts.hubs import Pair
from mecfed.game.accounts.placement import AT_AN_END, Band, Place
from mecfed.game.accounts.trades import Trade
from mecfed.game.accounts.transfers import Channel, cheapest
from mecfed.model.profile import Profile

# What moving one step of money costs. Each of these outweighs a thousand of the one before.
_ROUNDING = _STRANGERS = 1000 * AT_AN_END
_NOT_ADMITTED = 1000 * _STRANGERS
# A change of plan adds at most one line between MSPs that do not admit each other.
_SHARE = 4 * _NOT_ADMITTED

# Listing every pair that may share decides among equally good lines as release 4f4f09a did.
FEW_PAIRS = 20_000


@dataclass(frozen=True)
class Bills:
    """Amounts in rounding steps, by MSPs' positions in the network."""

    service: dict[Pair, int]
    shares: dict[Pair, int]


class _Federation:
    """Members are numbered from 0, and hubs follow. The last passes on shares between any two."""

    def __init__(
        self,
        paid: Mapping[int, int],
        trades: Sequence[Trade],
        profiles: Sequence[Profile],
        secret: str | None,
    ) -> None:
        self._members, at = list(paid), {member: n for n, member in enumerate(paid)}
        self._profiles = [profiles[member] for member in paid]
        self._balance = [-amount for amount in paid.values()]
        self._places: dict[Pair, Place] = {}
        widths = 0
        for trade in trades:
            buyer, seller, start = at[trade.buyer], at[trade.seller], 0
            if buyer != seller:
                ids = profiles[trade.seller].id, profiles[trade.buyer].id
                place = self._places[buyer, seller] = (
                    placement.in_the_middle(trade)
                    if secret is None
                    else placement.by_secret(secret, *ids, trade)
                )
                start, widths = place.start, widths + trade.revenue - trade.cost
            self._balance[buyer] += trade.revenue - start
            self._balance[seller] += start - trade.cost
        # The widths count too, since they set how coarse the first steps of `cheapest` are.
        self._ample = 2 * sum(map(abs, self._balance)) + widths + 2**20

    def keep_off_the_ends(self) -> None:
        self._places = {pair: place.inner() for pair, place in self._places.items()}

    def preferred_shares(self, most_pairs: float) -> list[Channel]:
        size, profiles = len(self._members), self._profiles
        costs = {
            pair: _SHARE for one, other in self._places for pair in ((one, other), (other, one))
        }
        are_few = size * sum(bool(profile.partners) for profile in profiles) <= most_pairs
        for pair in (hubs.pair_by_pair if are_few else hubs.through_a_tree)(profiles):
            costs.setdefault(pair, _SHARE + _STRANGERS if pair[0] < size else 0)
        return [Channel(*pair, self._ample, cost) for pair, cost in costs.items()]

    def bills(self, slack: int = 0, preferred: Sequence[Channel] = ()) -> Bills:
        """`slack` is how far an amount may pass its range."""
        size, names = len(self._members), self._members
        service = {pair: place.start for pair, place in self._places.items()}
        moves = [
            (pair, sign, Channel(*way, *band))
            for pair, place in self._places.items()
            for sign, way, bands in ((1, pair, place.up), (-1, pair[::-1], place.down))
            for band in (*bands, Band(slack, _ROUNDING))
            if band.width
        ]
        last = max([size, *(channel.payer for channel in preferred)]) + 1
        sharing = [
            Channel(*pair, self._ample, cost)
            for party in range(last)
            for pair, cost in (((party, last), _SHARE + _NOT_ADMITTED), ((last, party), 0))
        ]
        sharing += preferred
        balance = self._balance + [0] * (last + 1 - size)
        amounts = cheapest(balance, [*(channel for _, _, channel in moves), *sharing])
        for (pair, sign, _), amount in zip(moves, amounts, strict=False):
            service[pair] += sign * amount
        moved = zip(((c.payer, c.payee) for c in sharing), amounts[len(moves) :], strict=True)
        shares = hubs.lines(moved, [last, *range(size, last)])
        return Bills(
            *({(names[a], names[b]): n for (a, b), n in part.items()} for part in (service, shares))
        )


def bill(
    paid: Mapping[int, int],
    trades: Sequence[Trade],
    profiles: Sequence[Profile],
    secret: str | None = None,
    most_pairs: float = FEW_PAIRS,
) -> Bills:
    """One federation's lines, from its members' payouts and its trades, in rounding steps."""
    federation, slack = _Federation(paid, trades, profiles, secret), 0
    bills = federation.bills()
    if 0 < sum(bills.shares.values()) <= len(paid):
        # So little is the payouts' rounding, which the service lines take up.
        slack = len(paid)
        bills = federation.bills(slack)
    if not bills.shares:
        return bills
    if secret is not None and not slack:
        # The very least in share lines would push service lines to their ends.
        federation.keep_off_the_ends()
    return federation.bills(slack, federation.preferred_shares(most_pairs))
