"""A finished run's invoices and statements, worked out from its documents."""

from collections import Counter, defaultdict
from decimal import Decimal
from itertools import chain
from typing import NamedTuple

from mecfed.forks import cached_property
from mecfed.game.accounts import rounding
from mecfed.game.accounts.invoices import FEW_PAIRS, Bills, bill
from mecfed.game.accounts.statements import Usage
from mecfed.game.accounts.trades import Trade, deliveries, trades
from mecfed.game.provisioning.flows import Flows
from mecfed.game.provisioning.network import build
from mecfed.model.fields import id_key
from mecfed.model.invoices import Delivery, InvoiceLine, Invoices
from mecfed.model.market import Market
from mecfed.model.options import Options
from mecfed.model.partners import Consent
from mecfed.model.result import Result, own_warnings, warning_about
from mecfed.model.schedule import Schedule
from mecfed.model.statement import Statement
from mecfed.model.warnings import FORCED_SHARE


class _Books(NamedTuple):
    """One federation's."""

    bills: Bills
    sums: Counter[tuple[int, str]]  # by member and field of its statement
    warnings: list[str]


class Accounts:
    """Amounts inside are whole numbers of the step to which payouts are rounded."""

    def __init__(
        self,
        market: Market,
        options: Options,
        result: Result,
        schedule: Schedule,
        secret: str | None = None,
        most_pairs: float = FEW_PAIRS,
    ) -> None:
        self._secret, self._most_pairs = secret, most_pairs
        self._flows = Flows.from_schedule(build(market, options.case), schedule)
        self._network = network = self._flows.network
        self._case, self._result = options.case, result
        self._places, steps = rounding.payout_scale(network.places)
        self._payouts = [
            {network.position[id_key(line.msp)]: line for line in federation.payouts}
            for federation in result.federations
        ]
        self._federation_of = network.labels([*members] for members in self._payouts)
        self._trades: dict[int, list[Trade]] = defaultdict(list)
        for trade in trades(self._flows):
            scaled = trade._replace(cost=trade.cost * steps, revenue=trade.revenue * steps)
            self._trades[int(self._federation_of[trade.seller])].append(scaled)
        self._books: dict[int, _Books] = {}

    def _decimal(self, steps: int) -> Decimal:
        return rounding.decimal(steps, self._places)

    def _books_of(self, federation: int) -> _Books:
        if federation not in self._books:
            lines = self._payouts[federation].items()
            paid = {member: rounding.count(line.payout, self._places) for member, line in lines}
            traded, sums = self._trades[federation], Counter[tuple[int, str]]()
            bills = bill(paid, traded, self._network.profiles, self._secret, self._most_pairs)
            for trade in traded:
                sums[trade.buyer, "revenue"] += trade.revenue
                sums[trade.seller, "costs"] += trade.cost
            for (payer, payee), amount in (*bills.service.items(), *bills.shares.items()):
                sums[payer, "paid"] += amount
                sums[payee, "received"] += amount
            self._books[federation] = _Books(bills, sums, self._forced_shares(bills))
        return self._books[federation]

    def _forced_shares(self, bills: Bills) -> list[str]:
        """Only the MSP that refuses the other is told: its choice is its own."""
        profiles = self._network.profiles
        consent = {one: Consent(profiles[one].partners) for one in {*chain(*bills.shares)}}
        return [
            warning_about(
                profiles[one].id,
                f"{FORCED_SHARE} {profiles[other].id}, which it does not admit: any "
                "other way to reach the payouts would need larger share lines",
            )
            for pair in bills.shares
            for one, other in (pair, pair[::-1])
            if not consent[one].admits(profiles[other].id)
        ]

    def invoices(self) -> Invoices:
        ids, items, warnings = self._network.ids, [], []
        for federation in (at for at, members in enumerate(self._payouts) if len(members) > 1):
            bills, _, forced = self._books_of(federation)
            units = {(trade.buyer, trade.seller): trade.units for trade in self._trades[federation]}
            items += [
                InvoiceLine(
                    from_=ids[payer],
                    to=ids[payee],
                    kind="service" if lines is bills.service else "share",
                    units=units[payer, payee] if lines is bills.service else 0,
                    amount=self._decimal(amount),
                )
                for lines in (bills.service, bills.shares)
                for (payer, payee), amount in lines.items()
            ]
            warnings += forced
        items.sort(key=lambda line: (line.from_, line.to, line.kind))
        return Invoices(items=items, warnings=sorted(warnings))

    def deliveries(self) -> list[Delivery]:
        """What the service lines are for. It shows both sides' figures, so it is for neither."""
        return list(deliveries(self._flows))

    @cached_property
    def _usage(self) -> Usage:
        return Usage(self._flows, self._federation_of)

    def statement(self, msp_id: str, *, for_admin: bool = False) -> Statement | None:
        """None if the MSP is not in the run. Unless `for_admin`, its operator may read it all."""
        member = self._network.position.get(id_key(msp_id))
        if member is None:
            return None
        federation = int(self._federation_of[member])
        line, (_, sums, forced) = self._payouts[federation][member], self._books_of(federation)
        payout, alone = (rounding.count(n, self._places) for n in (line.payout, line.standalone))
        warnings = [*self._result.warnings, *forced]
        return Statement(
            msp=line.msp,
            federation=self._result.federations[federation].id,
            revenue=self._decimal(sums[member, "revenue"]),
            costs=self._decimal(sums[member, "costs"]),
            paid=self._decimal(sums[member, "paid"]),
            received=self._decimal(sums[member, "received"]),
            payout=line.payout,
            standalone=line.standalone,
            gain=self._decimal(payout - alone),
            sites=self._usage.sites(member),
            slots=self._usage.slots(member),
            links=self._usage.links(member, for_admin),
            notes=[*self._usage.overridden(member, self._case), *own_warnings(warnings, line.msp)],
        )
