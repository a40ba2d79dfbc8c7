"""Writing a solved market down as documents: rounded payouts, plans and settlements."""

import math
from collections import defaultdict
from decimal import Decimal
from fractions import Fraction

from mecfed.game.accounts import rounding
from mecfed.game.accounts.settlements import settle
from mecfed.game.accounts.trades import trades
from mecfed.game.formation.methods import PaidFederation
from mecfed.game.payouts import Shares
from mecfed.game.payouts.sharing import MarketGame
from mecfed.game.payouts.stability import Verdict
from mecfed.game.provisioning.flows import Flows
from mecfed.model.result import Federation, Flow, Payout, Settlement, Stability


class ResultWriter:
    """Amounts here are whole numbers of the step to which payouts are rounded."""

    def __init__(self, game: MarketGame, formed: list[PaidFederation], flows: Flows) -> None:
        network = game.network
        self._ids, self._standalone, self._formed = network.ids, game.standalone, formed
        self._places, self.steps = rounding.payout_scale(network.places)

        self.paid = [0] * len(network)
        for federation in formed:
            shares = federation.shares
            exact = [numerator * self.steps for numerator in shares.numerators]
            rounded = rounding.largest_remainder(exact, shares.denominator)
            for member, amount in zip(federation.members, rounded, strict=True):
                self.paid[member] = amount

        self._held = [0] * len(network)  # before settlements
        self._flows: dict[int, list[tuple[str, int]]] = defaultdict(list)
        for seller, buyer, units, cost, revenue in trades(flows):
            self._held[buyer] += revenue * self.steps
            self._held[seller] -= cost * self.steps
            self._flows[seller].append((self._ids[buyer], units))

    def _decimal(self, steps: int) -> Decimal:
        return rounding.decimal(steps, self._places)

    def amount(self, value: int) -> Decimal:
        """An amount in the network's money."""
        return self._decimal(value * self.steps)

    def federations(self) -> list[Federation]:
        return sorted(map(self._federation, self._formed), key=lambda federation: federation.id)

    def _payout(self, member: int, at: int, shares: Shares) -> Payout:
        banzhaf = error = None
        if shares.banzhaf:
            sums, count = shares.banzhaf
            banzhaf = self._decimal(round(Fraction(sums[at] * self.steps, count)))
        if shares.errors:
            error = self._decimal(math.ceil(shares.errors[at] * self.steps))
        return Payout(
            msp=self._ids[member],
            payout=self._decimal(self.paid[member]),
            standalone=self.amount(self._standalone[member]),
            banzhaf_value=banzhaf,
            error=error,
        )

    def _federation(self, formed: PaidFederation) -> Federation:
        named = sorted((self._ids[member], member, at) for at, member in enumerate(formed.members))
        surplus = {name: self._held[member] - self.paid[member] for name, member, _ in named}
        return Federation(
            id=named[0][0],
            members=list(surplus),
            profit=self.amount(formed.shares.value),
            payout_rule=formed.rule,
            plan=[
                Flow(from_=name, to=client, units=count)
                for name, member, _ in named
                for client, count in sorted(self._flows[member])
            ],
            payouts=[self._payout(member, at, formed.shares) for _, member, at in named],
            settlements=[
                Settlement(from_=payer, to=payee, amount=self._decimal(amount))
                for payer, payee, amount in settle(surplus)
            ],
        )

    def stability(self, verdict: Verdict) -> Stability:
        tolerance = self._decimal(1)
        if verdict.blocks:
            excess, members = max(verdict.blocks)
            return Stability(
                status="blocked",
                blocking_coalition=sorted(self._ids[member] for member in members),
                excess=self._decimal(excess),
                tolerance=tolerance,
            )
        return Stability(
            status="unknown" if verdict.undecided else "stable",
            blocking_coalition=None,
            excess=None if verdict.undecided else Decimal(0),
            tolerance=tolerance,
        )
