"""A finished run's invoices and statements, worked out from its documents."""

from collections import Counter, defaultdict
from decimal import Decimal

from mecfed.forks import cached_property
from mecfed.game.accounts import rounding
from mecfed.game.accounts.invoices import Bills, bill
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


class Accounts:
    """Amounts inside are whole numbers of the step to which payouts are rounded."""

    def __init__(
        self, market: Market, options: Options, result: Result, schedule: Schedule
    ) -> None:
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
        self._bills: dict[int, Bills] = {}

    def _decimal(self, steps: int) -> Decimal:
        return rounding.decimal(steps, self._places)

    def _bills_of(self, federation: int) -> Bills:
        if federation not in self._bills:
            lines = self._payouts[federation].items()
            paid = {member: rounding.count(line.payout, self._places) for member, line in lines}
            self._bills[federation] = bill(paid, self._trades[federation], self._network.profiles)
        return self._bills[federation]

    def _forced_shares(self, bills: Bills) -> list[str]:
        """Only the MSP that refuses the other is told: its choice is its own."""
        profiles = self._network.profiles
        return [
            warning_about(
                profiles[one].id,
                f"{FORCED_SHARE} {profiles[other].id}, which it does not admit: any "
                "other way to reach the payouts would need larger share lines",
            )
            for pair in bills.shares
            for one, other in (pair, pair[::-1])
            if not Consent(profiles[one].partners).admits(profiles[other].id)
        ]

    def invoices(self) -> Invoices:
        ids, items, warnings = self._network.ids, [], []
        for federation in (at for at, members in enumerate(self._payouts) if len(members) > 1):
            bills = self._bills_of(federation)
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
            warnings += self._forced_shares(bills)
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
        line, bills, sums = (
            self._payouts[federation][member],
            self._bills_of(federation),
            Counter[str](),
        )
        for trade in self._trades[federation]:
            sums["revenue"] += trade.revenue * (trade.buyer == member)
            sums["costs"] += trade.cost * (trade.seller == member)
        for (payer, payee), amount in (*bills.service.items(), *bills.shares.items()):
            sums["paid"] += amount * (payer == member)
            sums["received"] += amount * (payee == member)
        payout, alone = (rounding.count(n, self._places) for n in (line.payout, line.standalone))
        warnings = [*self._result.warnings, *self._forced_shares(bills)]
        return Statement(
            msp=line.msp,
            federation=self._result.federations[federation].id,
            revenue=self._decimal(sums["revenue"]),
            costs=self._decimal(sums["costs"]),
            paid=self._decimal(sums["paid"]),
            received=self._decimal(sums["received"]),
            payout=line.payout,
            standalone=line.standalone,
            gain=self._decimal(payout - alone),
            sites=self._usage.sites(member),
            slots=self._usage.slots(member),
            links=self._usage.links(member, for_admin),
            notes=[*self._usage.overridden(member, self._case), *own_warnings(warnings, line.msp)],
        )
