"""What steady ties and the sites' worths cost, and how much less steady plans move."""

import random
import statistics
import time

import numpy as np

from benchmarks.harness import against, agree, alone, row, sized, table
from benchmarks.sites import OPTIMAL, public
from mecfed import codec, game
from mecfed.game.accounts.worth import Worth
from mecfed.game.provisioning.arrays import totals
from mecfed.game.provisioning.flows import Flows, read_plans
from mecfed.game.provisioning.network import build

STEADY = OPTIMAL | {"ties": "steady"}
ROUNDS = sized(7, 1)


def _whole_run(body, options, reference=None):
    market = codec.validate(game.Market, codec.parse(body))
    solved = game.solve_with_schedule(market, options, threads=1, reference=reference)
    codec.dumps([solved.result, solved.schedule])
    return solved


def _with_new_forecast(body):
    """Each site's demand in each slot is up to a tenth higher or lower."""
    data, rng = codec.parse(body), random.Random(0)
    for msp in data["msps"]:
        for site in msp.get("sites") or [msp]:
            site["demand"] = [round(units * rng.uniform(0.9, 1.1)) for units in site["demand"]]
    return codec.dumps(data)


def _network(body):
    return build(codec.validate(game.Market, codec.parse(body)))


def _cpu_seconds(body):
    """The ways take turns, so that a change in the machine's speed falls on all alike."""
    fixed, network = _whole_run(body, OPTIMAL), _network(body)
    earlier = _whole_run(_with_new_forecast(body), STEADY).schedule
    members = ([network.ids.index(m) for m in each.members] for each in fixed.result.federations)
    flows, federation_of = Flows.from_schedule(network, fixed.schedule), network.labels(members)
    seconds = {
        (lambda: _whole_run(body, OPTIMAL)): [],
        (lambda: _whole_run(body, STEADY)): [],
        (lambda: _whole_run(body, STEADY, earlier)): [],
        (lambda: Worth(flows, federation_of).by_site()): [],
    }
    for _ in range(ROUNDS):
        for work, taken in seconds.items():
            started = time.process_time()
            work()
            taken.append(time.process_time() - started)
    return [*map(statistics.median, seconds.values())]


def cost():
    table(
        f"CPU seconds on one thread, and against fixed ties (medians of {ROUNDS}; at most 1.5×)",
        *("market", "optimal", "steady", "steady, with a reference", "with the sites' worths"),
    )
    if body := public("ireland-24h"):
        (fixed, *steady, worths), _ = alone(_cpu_seconds, body)
        ways = *steady, fixed + worths
        cells = (f"{each:.2f} s, {against(each / fixed, 1.5, at_most=True)}" for each in ways)
        row("ireland-24h", f"{fixed:.2f} s", *cells)


def _units(network, solved):
    """By slot and pair."""
    units = np.zeros((len(solved.schedule), len(network.provider)), np.int64)
    for slot, (pairs, counts) in enumerate(read_plans(network, solved.schedule)):
        units[slot, pairs] = counts
    return units


def _moved(network, before, after):
    """Units that a site's users get in both plans, but from another provider."""
    served = (
        [totals(network.client, units, len(network.sites)) for units in plan]
        for plan in (before, after)
    )
    return np.minimum(*served).sum() - np.minimum(before, after).sum()


def _movement(body, options):
    network, first = _network(body), _whole_run(body, options)
    second = _whole_run(_with_new_forecast(body), options, first.schedule)
    before, after = _units(network, first), _units(network, second)
    moved = _moved(network, before[:-1], before[1:]), _moved(network, before, after)
    latency_ms = before.sum(axis=0) @ (network.latency / 10**9) / before.sum()
    payouts = [
        {p.msp: p.payout for f in s.result.federations for p in f.payouts} for s in (first, second)
    ]
    return payouts, (*moved, latency_ms)


def movement():
    table(
        "Steady against fixed ties, under optimal",
        *("market", "units moved from slot to slot", "after a new forecast", "mean latency, ms"),
    )
    for name in "clouds-24h", "metro-8x125":
        if body := public(name):
            (paid, fixed), (again, steady) = (_movement(body, each) for each in (OPTIMAL, STEADY))
            agree(paid, again, "the payouts")
            cells = (
                f"{one:,.{places}f} to {other:,.{places}f} ({other / one - 1:+.1%})"
                for one, other, places in zip(fixed, steady, (0, 0, 2), strict=True)
            )
            row(name, *cells)


PARTS = {"steady": cost, "movement": movement}
