"""The values of all coalitions."""

import itertools
import random
import statistics
from functools import partial

from benchmarks import peers
from benchmarks.harness import against, agree, alone, row, sized, table, timed
from mecfed.experiments.markets import Amounts, gaussian
from mecfed.game.provisioning.network import build

# By peer: how many stretches of the Gray code it gets, and how long each is.
SAMPLES = {"pot": (40, 50), "highspy": (20, 100), "pulp": (sized(50, 2), 1)}


def _network(size, case, demand, link_cost, seed):
    return build(gaussian(size, seed, Amounts(demand=demand), link_cost=link_cost), case)


def ours(markets):
    from mecfed import game
    from mecfed.game.deadline import Deadline
    from mecfed.game.provisioning.engines.compiled import KernelEngine

    game.warm_up()
    measured = []
    for market in markets:
        network = _network(*market)
        everyone, repeats = tuple(range(len(network))), 21 if len(network) <= 16 else 5
        fills = [partial(KernelEngine(network, Deadline(), n).table, everyone) for n in (1, 2)]
        # In turns, so that a slow spell of the machine falls on both.
        rounds = [[timed(fill)[0] for fill in fills] for _ in range(repeats)]
        one, two = map(statistics.median, zip(*rounds, strict=True))
        values, again = (fill() for fill in fills)
        agree(values.tobytes(), again.tobytes(), "one thread and two")
        measured.append((one, two, values))
    return measured


def theirs(name, markets):
    measured = []
    for market in markets:
        steps = range(2 ** market[0])
        if name in SAMPLES:
            count, length = SAMPLES[name]
            starts = random.Random(0).sample(steps[:-length], count)
            steps = [step for start in starts for step in range(start, start + length)]
        masks = [step ^ step >> 1 for step in steps]
        measured.append((masks, *getattr(peers, name)(_network(*market), masks)))
    return measured


def run():
    table(
        "All coalition values (µs a coalition; * from a sample)",
        *("MSPs", "case", "demand", "link cost", "ours", "2 threads", "LEMON"),
        *("POT*", "highspy*", "PuLP*", "against LEMON (6×)", "second thread (1.7×)"),
    )
    peak = {}
    for setting in itertools.product(sized([16, 20], [8]), ["MP", "LRF"], [1000, 1200], [0, 100]):
        markets = [(*setting, seed) for seed in range(3 if setting[0] == 16 else 1)]
        (mine, peak["ours"]), each = alone(ours, markets), {}
        one, two = (sum(m[at] for m in mine) / len(mine) / 2 ** setting[0] * 1e6 for at in (0, 1))
        for name in "lemon", *SAMPLES:
            measured, peak[name] = alone(theirs, name, markets)
            for (*_, values), (masks, _, answers) in zip(mine, measured, strict=True):
                agree(values[masks].tolist(), answers, f"{name} on {setting}")
            each[name] = sum(m[1] for m in measured) / sum(len(m[0]) for m in measured) * 1e6
        times = f"{one:.2f}", f"{two:.2f}", f"{each['lemon']:.1f}"
        sampled = (f"{each[name]:,.0f}" for name in SAMPLES)
        row(*setting, *times, *sampled, against(each["lemon"] / one, 6), against(one / two, 1.7))
    print("\nPeak MB on the last row:", ", ".join(f"{n} {mb:.0f}" for n, mb in peak.items()))


PARTS = {"values": run}
