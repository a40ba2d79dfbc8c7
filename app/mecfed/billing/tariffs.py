"""What a run plans between two MSPs, and at what rates."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction

import msgspec

from mecfed.model.fields import id_key
from mecfed.model.invoices import Delivery, Invoices

Pair = tuple[str, str]  # the provider's and the client's `id_key`, or in the books their `firm_key`


class Service(msgspec.Struct, frozen=True, gc=False):
    flavour: str | None
    rate: Fraction
    units: list[int]  # by slot


class Tariff(msgspec.Struct, frozen=True, gc=False):
    """What one client owes one provider under one run."""

    provider: str
    client: str
    services: dict[str, Service]  # by `flavour_key`
    share: Fraction  # for all the slots that the run planned

    @property
    def pair(self) -> Pair:
        return id_key(self.provider), id_key(self.client)


def flavour_key(flavour: str | None) -> str:
    return id_key(flavour) if flavour else ""


def _services(invoiced: Fraction, deliveries: Sequence[Delivery]) -> Iterable[Service]:
    """Each flavour stands as far between its own cost and price as the whole invoice does."""
    costs = [Fraction(each.cost) for each in deliveries]
    weights = [Fraction(each.revenue) - cost for each, cost in zip(deliveries, costs, strict=True)]
    if not sum(weights):
        # With no margin, what the invoice has beyond cost is rounding, and goes by units.
        weights = [Fraction(sum(each.units)) for each in deliveries]
    position = (invoiced - sum(costs)) / sum(weights)
    for each, cost, weight in zip(deliveries, costs, weights, strict=True):
        yield Service(each.flavour, (cost + position * weight) / sum(each.units), each.units)


def of_run(invoices: Invoices, deliveries: Iterable[Delivery]) -> list[Tariff]:
    """One for each payee and payer of a run's invoices."""
    delivered = defaultdict(list)
    for delivery in deliveries:
        delivered[delivery.provider, delivery.client].append(delivery)
    amounts: dict[tuple[str, str], dict[str, Fraction]] = defaultdict(dict)
    for line in invoices.items:
        amounts[line.to, line.from_][line.kind] = Fraction(line.amount)
    made = []
    for ids, by_kind in amounts.items():
        services = _services(by_kind["service"], delivered[ids]) if "service" in by_kind else ()
        by_flavour = {flavour_key(service.flavour): service for service in services}
        made.append(Tariff(*ids, by_flavour, by_kind.get("share", Fraction())))
    return made
