"""The service on SQLite, with its default logging and a rate limit too high to reach."""

import statistics
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path

from benchmarks.harness import against, agree, peak_mb, row, sized, table, timed
from benchmarks.load import conditional, hammer
from benchmarks.sites import public
from mecfed import codec, game
from mecfed.experiments.markets import gaussian, geographic
from mecfed.model.periods import spelled
from tests.support.processes import Process, Site, mecfed, until

ROUNDS, SECONDS = sized((5, 2), (1, 0.05))


@contextmanager
def _broker():
    with tempfile.TemporaryDirectory() as folder:
        site = Site(f"sqlite:///{folder}/bench.sqlite3", Path(folder))
        with closing(site):
            server = site.server(rate_limit_per_minute=10**9, send_notices=True)
            server.client().solve()
            yield site, server


def _rate(reader, path, status):
    headers = conditional(reader, reader.get(path).raise_for_status(), status)
    return hammer(reader.base_url.port, headers, status, SECONDS, path)[0]


def schedule():
    table(
        f"One site of ireland-24h against /federations at 100 MSPs (medians of {ROUNDS} rounds)",
        *("status", "/schedule, a second", "/federations, a second", "time against it (1.5×)"),
    )
    if not (ireland := public("ireland-24h")):
        return
    with _broker() as (_, large), _broker() as (_, small):
        sides = []
        for server, body, path in (
            (large, ireland, f"/schedule?site={sized('mno_1/s900', 'op0/s0')}"),
            (small, codec.dumps(gaussian(100)), "/federations"),
        ):
            server.client().put("/market", content=body).raise_for_status()
            server.client().solve()
            sides.append((server.client_as("reader"), path))

        for status in 200, 304:
            rounds = [[_rate(*side, status) for side in sides] for _ in range(ROUNDS)]
            ours, other = map(statistics.median, zip(*rounds, strict=True))
            row(status, f"{ours:,.0f}", f"{other:,.0f}", against(other / ours, 1.5, at_most=True))


def periods():
    count = sized(400, 3)
    table(
        f"Polls with one period stored and with {count} (medians of {ROUNDS} rounds)",
        *("route", "one, a second", f"{count}, a second", "time against one (1.1×)"),
    )
    day, origin = timedelta(days=1), datetime.now(UTC) - timedelta(hours=1)
    terms = {"slots": 24, "slot_minutes": 60, "starts_at": origin}
    with _broker() as (_, few), _broker() as (_, many):
        for server, stored in (few, 1), (many, count):
            admin, market = server.client(), gaussian(10)
            admin.ok("PUT", "/market", {"terms": terms, "msps": market.msps})
            for start in (spelled(origin + n * day) for n in range(stored)):
                admin.ok("PUT", f"/periods/{start}/forecasts/{market.msps[0].id}", {"demand": 5})
                admin.solve(method="optimal", payout="prices", period=start)
        readers = [server.client_as("reader") for server in (few, many)]
        for route in "/federations", "/schedule", f"/routing?site={market.msps[0].id}":
            rounds = [[_rate(reader, route, 304) for reader in readers] for _ in range(ROUNDS)]
            one, all_ = map(statistics.median, zip(*rounds, strict=True))
            row(route, f"{one:,.0f}", f"{all_:,.0f}", against(one / all_, 1.1, at_most=True))


def polling():
    table(
        f"GET /federations, 100 MSPs, 16 connections (medians of {ROUNDS} rounds)",
        *("status", "ours, a second", "bare route", "share (0.33×)", "p99 idle", "p99 solving"),
        *("ratio (3×)", "peak MB, ours and its"),
    )
    with _broker() as (site, server):
        admin, reader = server.client(), server.client_as("reader")
        admin.ok("PUT", "/market", gaussian(100))
        admin.solve()
        port, seen = reader.base_url.port, reader.get("/federations")
        for status, body in (200, seen.content), (304, b""):
            headers = conditional(reader, seen, status)
            (site.folder / "body").write_bytes(body)
            script = str(Path(__file__).with_name("bare.py"))
            bare = site.start(Process, [sys.executable, "-P", script, "body", str(status)])
            bare_port, rounds = int(bare.printed(r"port (\d+)")[1]), []
            for _ in range(ROUNDS):
                plain = hammer(bare_port, headers, status, SECONDS)[0]
                rate, idle = hammer(port, headers, status, SECONDS)
                # The kernel on every core, for far longer than the round.
                heavy = {
                    "method": "optimal",
                    "exact_limit": 24,
                    "market": gaussian(24, link_cost=99),
                }
                path = f"/runs/{admin.ok('POST', '/runs', heavy)['id']}"
                until(lambda path=path: admin.ok("GET", path)["progress"] > 0.4, "the kernel")
                busy = hammer(port, headers, status, SECONDS)[1]
                agree(admin.ok("POST", f"{path}/cancel")["status"], "cancelled", "still solving")
                admin.solve(market={"msps": []})
                rounds.append((plain, rate, idle, busy))
            plain, rate, idle, busy = map(statistics.median, zip(*rounds, strict=True))
            row(
                *(status, f"{rate:,.0f}", f"{plain:,.0f}", against(rate / plain, 1 / 3)),
                *(f"{idle:.1f} ms", f"{busy:.1f} ms", against(busy / idle, 3, at_most=True)),
                f"{peak_mb(server.popen.pid):.0f}, {peak_mb(bare.popen.pid):.0f}",
            )
            bare.stop()


def registry():
    table(
        "Large markets over HTTP, while another client polls",
        *("MSPs", "body", "PUT /market", "GET /market", "optimal run, POST to result"),
        *("slowest poll meanwhile", "server's peak MB"),
    )
    for size in sized([1000, 10_000], [30]):
        with _broker() as (_, server), ThreadPoolExecutor(1) as pool:
            admin, poller = server.client(), server.client()
            body = codec.dumps(geographic(size, link_cost=100))

            def work(admin=admin, body=body):
                put, _ = timed(lambda: admin.put("/market", content=body).raise_for_status())
                get, stored = timed(lambda: admin.get("/market"))
                agree(stored.content, body, "the market read back")
                options = {"method": "optimal", "payout": "prices"}
                solve, run = timed(lambda: admin.post("/runs?wait=600", json=options))
                agree(run.status_code, 201, "the run ended")
                return put, get, solve

            job, slowest = pool.submit(work), 0
            while not job.done():
                slowest = max(slowest, timed(lambda c=poller: c.get("/federations"))[0])
                wait([job], 0.02)
            times = (f"{seconds:.2f} s" for seconds in job.result())
            weight, peak = f"{len(body) / 2**20:.1f} MB", f"{peak_mb(server.popen.pid):.0f}"
            row(f"{size:,}", weight, *times, f"{slowest * 1000:.0f} ms", peak)


def start():
    game.warm_up()
    table("Starting the command (median of 5)", "command", "seconds")
    for arguments in ["--help"], ["solve", "--example", "five-msps"]:
        seconds, done = timed(lambda arguments=arguments: mecfed(*arguments), 5)
        agree(done.returncode, 0, "exit status")
        row(f"`mecfed {' '.join(arguments)}`", f"{seconds:.2f}")


PARTS = {
    "polling": polling,
    "schedule": schedule,
    "periods": periods,
    "registry": registry,
    "start": start,
}
