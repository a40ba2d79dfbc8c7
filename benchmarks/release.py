"""This tree beside a release of it, which is taken from git. Each run has a process of its own."""

import json
import random
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from functools import cache
from itertools import product
from pathlib import Path

import psutil

from benchmarks import slot_peer
from benchmarks.harness import against, agree, row, sized, table
from benchmarks.load import conditional, hammer
from mecfed import codec
from mecfed.experiments.markets import gaussian
from mecfed.experiments.sites import metro
from mecfed.game import Market
from mecfed.game.provisioning.network import build
from tests.release.record import unpack
from tests.support.processes import Server, Site

RELEASE = "4f4f09a"
PRICES = {"method": "optimal", "payout": "prices"}
# The release is stopped after so many CPU seconds, once the target is proved.
PATIENCE = 300


@cache
def _folder():
    return tempfile.TemporaryDirectory()


@cache
def _python(released):
    """The command for Python with one tree's code, and the name of its package."""
    if not sized(released, False):
        return [sys.executable, "-P"], "mecfed"
    (tree,) = unpack(RELEASE, Path(_folder().name))
    # The release did not install it, and its server would take it up if it were there.
    (tree / "httptools.py").write_text("raise ImportError")
    python = ["env", f"PYTHONPATH={tree}", sys.executable, "-P"]
    subprocess.run([*python, "-c", "import app.game; app.game.warm_up()"], check=True)
    return python, "app"


def _market(operators, sites=20, shape="scattered"):
    return metro(sized(operators, 3), sized(sites, 2), sized(24, 2), shape=shape)


def _run(market, options=None, threads=1, *, released=False, bound="inf"):
    path, (python, package) = Path(_folder().name, "market.json"), _python(released)
    path.write_bytes(codec.dumps(market))
    arguments = package, path, json.dumps(options or {}), threads, bound
    command = [*python, Path(__file__).with_name("one_run.py"), *map(str, arguments)]
    return json.loads(subprocess.check_output(command))


def default():
    table(
        "Operators of 20 sites over 24 slots, on two threads: CPU seconds (and on the clock)",
        *("operators", "scattered", "regional", "scattered, with method optimal"),
    )
    cases = ("scattered", {}), ("regional", {}), ("scattered", {"method": "optimal"})
    cases = sized(cases, cases[:1])
    for operators in sized((5, 10, 20, 50), [3]):
        runs = (_run(_market(operators, shape=shape), options, 2) for shape, options in cases)
        row(operators, *(f"{run['cpu']:.2f} ({run['wall']:.2f})" for run in runs))


def release():
    table(
        f"CPU seconds on one thread, beside release {RELEASE}",
        *("market", "release", "ours", "ratio", "target", "peak MB, ours and its"),
    )
    cases = [
        ((14, 20), {}, 4),
        ((16, 20), {}, 10),
        ((18, 20), {}, 50),
        ((50, 20, "regional"), {}, 5),
        ((100, 20, "regional"), {}, 5),
        ((20, 20), {}, 20),
        ((30, 20), {}, 8),
        ((8, 12_500), PRICES, 1.8),
    ]
    for shape, options, target in sized(cases, cases[:1]):
        ours = _run(market := _market(*shape), options)
        theirs = _run(market, options, released=True, bound=max(PATIENCE, target * ours["cpu"]))
        agree(theirs["answer"] in (None, ours["answer"]), True, "the result or the schedule")
        over, ratio = "" if theirs["answer"] else "over ", theirs["cpu"] / ours["cpu"]
        row(
            *(" × ".join(map(str, shape)), f"{over}{theirs['cpu']:.1f}", f"{ours['cpu']:.1f}"),
            *(over + against(ratio, target), f"{target}×"),
            f"{ours['peak']:.0f}, {theirs['peak']:.0f}",
        )


def extreme():
    table(
        "CPU seconds on 8 × 125 × 24 and an MSP with unit_cost 0.033333333 and unit_price 999999",
        *("method", "that MSP", "with plain figures", "with these", "ratio (2×)"),
    )
    data = _market(8, 125).model_dump()
    usual = data["msps"][0] | {"id": "odd", "sites": data["msps"][0]["sites"][:1]}
    site = usual["sites"][0] | {"unit_cost": "0.033333333"}
    odd = usual | {"unit_price": 999_999, "sites": [site]}
    roles = ("trades", None), ("has no partners", {"allow": []})
    cases = list(product(("merge_and_split", "optimal"), roles))
    for method, (role, partners) in sized(cases, cases[:1]):
        markets = (
            codec.validate(Market, data | {"msps": [*data["msps"], msp | {"partners": partners}]})
            for msp in (usual, odd)
        )
        plain, slow = (_run(market, {"method": method})["cpu"] for market in markets)
        row(method, role, f"{plain:.2f}", f"{slow:.2f}", against(slow / plain, 2, at_most=True))


def lemon():
    count = sized(40, 2)
    table(
        f"LEMON, tuned, on the whole table that a verdict rests on (from {count} coalitions)",
        *("operators", "its seconds", "our whole run", "ratio"),
    )
    for operators in sized((14, 16, 18), [3]):
        network = build(market := _market(operators))
        everyone = 2 ** len(network) - 1
        masks = random.Random(0).sample(range(1, everyone + 1), count)
        seconds = slot_peer.lemon(network, masks, "repair_only")[0] * everyone / count
        ours = _run(market)["cpu"]
        row(operators, f"{seconds:,.0f}", f"{ours:.1f}", against(seconds / ours, 1))


def polls():
    rounds, seconds = sized((5, 1), (1, 0.05))
    table(
        f"GET /federations at 100 MSPs, beside release {RELEASE} (medians of {rounds} rounds)",
        *("status", "release, a second", "ours", "ratio (2×)", "server's CPU µs, its and ours"),
    )
    with tempfile.TemporaryDirectory() as folder, closing(Site("", Path(folder))) as site:
        sides = []
        for released in True, False:
            python, package = _python(released)
            server = site.start(
                Server,
                [*python, "-m", package, "serve", "--port", "0"],
                database_url=f"sqlite:///{folder}/{released}.sqlite3",
                rate_limit_per_minute=10**9,
            )
            server.client().ok("PUT", "/market", gaussian(sized(100, 3)))
            server.client().solve()
            sides.append((psutil.Process(server.popen.pid), server.client_as("reader")))

        def measure(process, reader, status):
            headers = conditional(reader, reader.get("/federations"), status)
            before, started = sum(process.cpu_times()[:2]), time.perf_counter()
            rate, _ = hammer(reader.base_url.port, headers, status, seconds)
            busy = (sum(process.cpu_times()[:2]) - before) / (time.perf_counter() - started)
            return rate, busy / rate * 1e6

        for status in 200, 304:
            found = [[x for side in sides for x in measure(*side, status)] for _ in range(rounds)]
            slow, its, quick, ours = map(statistics.median, zip(*found, strict=True))
            rates = f"{slow:,.0f}", f"{quick:,.0f}"
            row(status, *rates, against(quick / slow, 2), f"{its:.0f}, {ours:.0f}")


PARTS = {"default": default, "release": release, "extreme": extreme, "lemon": lemon, "polls": polls}
