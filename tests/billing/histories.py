"""Seeded histories of plans and readings, and books that keep them with `mecfed.billing`."""

import random
from collections import Counter, defaultdict
from datetime import UTC, datetime
from decimal import Decimal
from fractions import Fraction as F
from itertools import pairwise

from mecfed.billing import account, tariffs
from mecfed.billing.amounts import FINE
from mecfed.billing.slots import Calendars, Span, ticks
from mecfed.billing.usage import Reading
from mecfed.game import InvoiceLine, Invoices, Terms
from mecfed.model.invoices import Delivery
from tests.billing.reference import Plan

START = datetime(2026, 3, 28, 0, 30, tzinfo=UTC)
HOUR = 3600 * 10**6
PAIRS = [("a", "b"), ("b", "a"), ("a", "c")]
KEYS = [(*pair, flavour) for pair in PAIRS for flavour in (None, "gpu")]


def decimal(fraction):
    return Decimal(fraction.numerator) / fraction.denominator


def terms_of(slots, currency="EUR", **billing):
    return Terms(slots=slots, slot_minutes=60, starts_at=START, currency=currency, billing=billing)


def time_of(slot):
    return ticks(START) + int(slot * HOUR)


def tariffs_of(plan):
    lines = [
        InvoiceLine(from_=client, to=provider, kind=kind, units=0, amount=decimal(amount))
        for kind, amounts in (("service", plan.invoices), ("share", plan.shares))
        for (provider, client), amount in amounts.items()
    ]
    deliveries = [
        Delivery(*key, units, decimal(plan.cost[key]), decimal(plan.revenue[key]))
        for key, units in plan.units.items()
    ]
    return tariffs.of_run(Invoices(items=lines, warnings=[]), deliveries)


def _plan(rng, slots, first_slot):
    def cash():
        return F(rng.randint(0, 10**8), 10**6)

    by_slot = {
        key: [rng.choice([0, rng.randint(1, 50)]) * (at >= first_slot) for at in range(slots)]
        for key in KEYS
    }
    units = {key: each for key, each in by_slot.items() if any(each) and rng.random() < 0.7}
    cost, has_margins = {key: cash() for key in units}, rng.random() < 0.8
    revenue = {key: cost[key] + cash() * has_margins for key in units}
    invoices = Counter()
    for key in units:
        invoices[key[:2]] += rng.choice([cost[key], revenue[key]]) + F(rng.randint(0, 3), 10**6)
    shares = {pair: cash() for pair in [*PAIRS, ("c", "b")] if rng.random() < 0.3}
    figures = F(rng.choice(["1", "0", "0.35"])), F(rng.choice(["0", "0.02", "0.3"]))
    return Plan(units, cost, revenue, invoices, shares, first_slot, *figures)


def history(seed, length=12):
    """Slots a period, spans with gaps, re-plans and rollbacks, and readings with their arrival."""
    rng = random.Random(seed)
    slots, spans = rng.choice([1, 3, 4]), []
    cuts = {F(rng.randrange(length * n), n) for n in (1, 1, 2, 2, 3, 3, 4, 60, HOUR, HOUR)}
    for start, end in pairwise(sorted({0, *cuts, length})):
        standing = [plan for plan, _, _ in spans if not plan.first_slot]
        is_in_one_period = start // slots == -(-end // slots) - 1
        plan = _plan(rng, slots, int(start % slots) * is_in_one_period)
        if rng.random() < 0.9:
            spans.append(
                (rng.choice([plan, plan, plan, *standing[-1:], *standing[:1]]), start, end)
            )
    readings = []
    for _ in range(8 * length):
        key, slot, units = rng.choice(KEYS), rng.randrange(length), F(rng.randint(0, 500), 10)
        for side in rng.choices(["provider", "client", "admin"], [5, 5, 1], k=rng.randint(1, 3)):
            figures = units + rng.choice([0, F(1, 8), 9]), rng.choice([0, 0, F(5, 2), 60])
            readings.append((slot + rng.choice([0, 0, 0, 1, 5]), (key, slot, side, *figures)))
    return slots, spans, sorted(readings, key=lambda each: each[0])


class Books:
    def __init__(self, slots, spans, currency="EUR", tariffs_of=tariffs_of):
        self.tariffs, self.readings, self.balances = (
            defaultdict(kind) for kind in (dict, list, dict)
        )
        self.last, self.count, timeline = account.Close(), 0, []
        for plan, start, end in spans:
            figures = {"commitment": decimal(plan.commitment), "tolerance": decimal(plan.tolerance)}
            terms = terms_of(slots, currency, **figures)
            timeline.append(Span(id(plan), terms, plan.first_slot, time_of(start), time_of(end)))
            for tariff in tariffs_of(plan):
                self.tariffs[tariff.pair][id(plan)] = tariff
        self.slots, self.currency = (
            Calendars([], terms_of(slots, currency)).slots(timeline),
            currency,
        )

    def report(self, key, slot, side, units, failed=0):
        self.count += 1
        figures = int(units * FINE), int(failed * FINE)
        times = time_of(slot), time_of(slot + 1)
        self.readings[key[:2]].append(Reading(self.count, *times, key[2], side, *figures))

    def close(self, until):
        """By pair, what the close does."""
        end, done = time_of(until), {}
        slots = {interval: slot for interval, slot in self.slots.items() if interval[1] <= end}
        for pair, rates in self.tariffs.items():
            readings = [reading for reading in self.readings[pair] if reading.end <= end]
            for closed in account.close(
                self.last, self.balances[pair], slots, rates, readings
            ).values():
                done[pair], self.balances[pair][self.currency] = closed, closed.balance
        self.last = account.Close(end, self.count)
        return done
