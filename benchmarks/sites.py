"""Whole runs on operators × sites × slots, from reading JSON to writing it."""

import random
import statistics
import time
from fractions import Fraction

from benchmarks import slot_peer
from benchmarks.harness import against, agree, alone, row, sized, table, timed
from mecfed import codec, game
from mecfed.experiments.markets import geographic
from mecfed.experiments.sites import metro
from mecfed.game.provisioning.network import build
from tests.support.markets import SHARED

OPTIMAL = {"method": "optimal"}
SAMPLE = sized(120, 20)


def _metro(msps, sites, slots, *more):
    return metro(msps, sized(sites, 2), sized(slots, 2), *more)


def public(name):
    """A market on other people's measurements, if it is beside this checkout."""
    if sized(False, True):
        return codec.dumps(metro(3, 2, 2))
    path = SHARED / "cases" / f"{name}.json"
    if not path.exists():
        row(f"{name}.json is not beside this checkout")
    return path.read_bytes() if path.exists() else None


def _read(body):
    return codec.validate(game.Market, codec.parse(body))


def ours(body, options, threads=2, repeats=1, clock=time.perf_counter):
    def whole_run():
        solved = game.solve_with_schedule(_read(body), options, threads=threads)
        codec.dumps([solved.result, solved.schedule])
        return solved.result

    game.warm_up()
    return timed(whole_run, repeats, clock)


def peer(body, case=None, masks=None):
    """Its seconds with pylmcf's defaults and tuned, the MSPs' ids, and the values."""
    network = build(_read(body), case)
    masks = masks or range(1, 2 ** len(network))
    seconds, (values, again) = zip(
        *(slot_peer.lemon(network, masks, repair) for repair in ("dual", "repair_only")),
        strict=True,
    )
    agree(values, again, "LEMON's two ways")
    return seconds, network.ids, [Fraction(value, 10**network.places) for value in values]


def _seconds(slow):
    return ", ".join(f"{each:.1f}" for each in slow) + " s"


def _ratios(slow, seconds, target):
    return ", ".join(against(each / seconds, target) for each in slow)


def _over_all(body, case=None):
    return {"method": "given", "structure": [[p.id for p in _read(body).msps]], "case": case}


def _agree_on_banzhaf(result, ids, values):
    """Every coalition's value enters every payout."""
    values, (federation,) = [0, *values], result.federations
    sums = {
        msp: sum(value if mask >> at & 1 else -value for mask, value in enumerate(values))
        for at, msp in enumerate(ids)
    }
    for line in federation.payouts:
        exact = values[-1] * sums[line.msp] / sum(sums.values())
        agree(abs(Fraction(line.payout) - exact) < Fraction(1, 10**6), True, "a payout")
        agree(line.banzhaf_value, round(sums[line.msp] / 2 ** (len(ids) - 1), 6), "a Banzhaf value")


def banzhaf():
    table(
        "8 operators × 125 sites × 24 slots, Banzhaf over all (ours: median of 3)",
        *("market", "case", "LEMON, and tuned", "ours", "ratio (2.5×)", "2 threads", "ratio (4×)"),
    )
    loads = enumerate([0.7, 1.0, 1.2])
    markets = {
        f"seed {n}, load {load}": codec.dumps(_metro(8, 125, 24, n, load)) for n, load in loads
    }
    for name, body in (markets | {"metro-8x125": public("metro-8x125")}).items():
        for case in ("MP", "LRF") if body else ():
            (slow, *answer), _ = alone(peer, body, case)
            cells = []
            for threads, target in (1, 2.5), (2, 4):
                (seconds, result), _ = alone(ours, body, _over_all(body, case), threads, 3)
                _agree_on_banzhaf(result, *answer)
                cells += f"{seconds:.2f} s", _ratios(slow, seconds, target)
            row(name, case, _seconds(slow), *cells)


def _coalition_values(body, ids, masks):
    market = _read(body)
    sets = ([msp for at, msp in enumerate(ids) if mask >> at & 1] for mask in masks)
    return [game.coalition(market, members).value for members in sets]


def core():
    table(
        f"Optimal with core, on two threads (* extrapolated from {SAMPLE} coalitions)",
        *("market", "LEMON, and tuned", "ours", "ratio", "target", "peak MB"),
    )
    body = codec.dumps(_metro(12, 100, 24, 0, 0.9))
    masks = [4095, *random.Random(0).sample(range(1, 4095), SAMPLE - 1)]
    (slow, ids, values), _ = alone(peer, body, None, masks)
    (seconds, result), peak = alone(ours, body, OPTIMAL)
    agree(values[0], result.social_welfare, "the best welfare")
    agree(values[:20], _coalition_values(body, ids, masks[:20]), "sampled coalition values")
    slow = [each * 4095 / SAMPLE for each in slow]
    row(
        "12 × 100 × 24",
        f"{_seconds(slow)}*",
        f"{seconds:.1f} s",
        _ratios(slow, seconds, 4),
        "4×",
        f"{peak:.0f}",
    )
    for name, target in ("metro-8x125", 4), ("ireland-24h", 1):
        if body := public(name):
            (slow, ids, values), _ = alone(peer, body)
            (seconds, result), peak = alone(ours, body, OPTIMAL, 2, 3)
            agree(values[-1], result.social_welfare, "the best welfare")
            alone_too = sum(values[2**at - 1] for at in range(len(ids)))
            agree(alone_too, result.standalone_welfare, "the welfare alone")
            times = _seconds(slow), f"{seconds:.1f} s"
            row(name, *times, _ratios(slow, seconds, target), f"{target}×", f"{peak:.0f}")


def growth():
    table(
        "Growth from 8 × 125 × 24, Banzhaf over all, on two threads",
        *("market", "seconds", "against the first", "at most", "peak MB"),
    )
    first = None
    for shape, most, repeats in (
        ((8, 125, 24), 1, 3),
        ((8, 1250, 24), 30, 1),
        ((8, 125, 96), 4.5, 3),
    ):
        body = codec.dumps(_metro(*shape))
        (seconds, result), peak = alone(ours, body, _over_all(body), 2, repeats)
        (_, _, (everyone,)), _ = alone(peer, body, None, [255])
        agree(everyone, result.social_welfare, "the best welfare")
        first = first or seconds
        ratio = against(seconds / first, most, at_most=True)
        row(" × ".join(map(str, shape)), f"{seconds:.1f}", ratio, f"{most}×", f"{peak:.0f}")


def _invoices(body, options):
    market = _read(body)
    solved = game.solve_with_schedule(market, options)
    return timed(
        lambda: game.accounts_of(market, options, solved.result, solved.schedule).invoices()
    )[0]


def sizes():
    table(
        "What a market takes, in CPU seconds on one thread",
        *("MSPs × sites each × slots", "optimal", "peak MB", "merge and split", "peak MB"),
        "invoices of optimal",
    )
    markets = {
        f"{size:,} × 1 × 1": geographic(size, link_cost=100)
        for size in sized((100, 1000, 10_000), [25])
    } | {
        " × ".join(f"{n:,}" for n in shape): _metro(*shape)
        for shape in sized([(4, 25, 24), (8, 125, 24), (2, 1500, 24)], [(4, 2, 2)])
    }
    for name, market in markets.items():
        body, cells = codec.dumps(market), []
        for options in OPTIMAL, {}:
            (seconds, result), peak = alone(ours, body, options, 1, 1, time.process_time)
            cells += f"{seconds:.2f} s" + ", unfinished" * (not result.converged), f"{peak:.0f}"
        row(name, *cells, f"{alone(_invoices, body, OPTIMAL)[0]:.2f} s")


def sampled():
    table(
        "Sampled payouts in one federation of 2,000", "link cost", "payout", "seconds", "mean error"
    )
    for link_cost in 100, 0:
        body = codec.dumps(geographic(sized(2000, 25), link_cost=link_cost))
        for payout in "banzhaf", "shapley":
            (seconds, result), _ = alone(ours, body, _over_all(body) | {"payout": payout})
            error = statistics.mean(p.error / p.payout for p in result.federations[0].payouts)
            row(link_cost, payout, f"{seconds:.1f}", f"{error:.1%}")


PARTS = {"sizes": sizes, "banzhaf": banzhaf, "core": core, "growth": growth, "sampled": sampled}
