"""What is owed, as docs/readings.md words it: slowly, in fractions, from the start."""

import math
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction as F


@dataclass(frozen=True)
class Plan:
    """A run. Its keys are (provider, client, flavour), or for money (provider, client)."""

    units: dict  # a list, by slot
    cost: dict
    revenue: dict
    invoices: dict
    shares: dict
    first_slot: int = 0
    commitment: F = F(1)
    tolerance: F = F(2, 100)

    def rate(self, key):
        if key not in self.units:
            return None
        flavours = [other for other in self.units if other[:2] == key[:2]]
        cost, revenue = (sum(of[f] for f in flavours) for of in (self.cost, self.revenue))
        beyond_cost, units = self.invoices[key[:2]] - cost, sum(self.units[key])
        if revenue == cost:
            return self.cost[key] / units + beyond_cost / sum(sum(self.units[f]) for f in flavours)
        own_margin = self.revenue[key] - self.cost[key]
        return (self.cost[key] + beyond_cost / (revenue - cost) * own_margin) / units


def half_away(amount, places):
    steps = math.floor(abs(amount) * 10**places + F(1, 2))
    return F(steps if amount > 0 else -steps, 10**places)


def usage(spans, slots, slot, key, readings):
    """Status, planned and billed units, rate and disputed units. Time is counted in slots, and
    `readings` has each side's units and failures."""
    held = [(plan, min(end, slot + 1) - max(start, slot)) for plan, start, end in spans]
    held = [(plan, part) for plan, part in held if part > 0]
    rated = [
        (plan.units[key][slot % slots] * part, plan.rate(key))
        for plan, part in held
        if key in plan.units
    ]
    if not rated:
        return "unplanned", 0, 0, None, 0
    planned, last = sum(units for units, _ in rated), held[-1][0]
    rate = sum(units * rate for units, rate in rated) / planned if planned else rated[-1][1]
    b = {
        side: units + last.commitment * max(0, planned - units - failed)
        for side, (units, failed) in readings.items()
    }
    if not b:
        return "planned", planned, planned, rate, 0
    if "admin" in b:
        return "ruled", planned, b["admin"], rate, 0
    if len(b) == 1:
        return (
            "reported",
            planned,
            b["client"] if "client" in b else min(b["provider"], planned),
            rate,
            0,
        )
    apart = abs(b["provider"] - b["client"])
    if apart <= last.tolerance * max(b.values()):
        return "agreed", planned, b["provider"], rate, 0
    return "disputed", planned, min(b.values()), rate, apart


def owed(spans, slots, readings, until):
    """By pair: the amounts owed and in dispute. `readings` are (key, slot, side, units, failed)."""
    latest, amounts, disputed = {}, Counter(), Counter()
    for key, slot, side, *figures in readings:
        latest.setdefault((key, slot), {})[side] = figures
    for key in {key for plan, _, _ in spans for key in plan.units}:
        for slot in range(until):
            _, _, billed, rate, apart = usage(spans, slots, slot, key, latest.get((key, slot), {}))
            amounts[key[:2]] += billed * (rate or 0)
            disputed[key[:2]] += apart * (rate or 0)
    for plan, start, end in spans:
        for pair, share in plan.shares.items():
            amounts[pair] += share * F(max(min(end, until) - start, 0), slots - plan.first_slot)
    return amounts, disputed
