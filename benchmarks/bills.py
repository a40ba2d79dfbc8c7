"""Closing a month's books on a real server, whose clock is set from day to day."""

import random
import tempfile
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from pathlib import Path

import psutil

from benchmarks.harness import agree, peak_mb, row, sized, table, timed
from benchmarks.sites import public
from mecfed import codec
from mecfed.billing.amounts import FINE
from mecfed.billing.slots import ticks
from mecfed.model.api.keys import Key
from mecfed.store.books import readings
from mecfed.store.database import Database
from tests.support.postgres import Postgres
from tests.support.processes import Site, until

START, DAY, HOUR = datetime(2026, 3, 1, tzinfo=UTC), timedelta(days=1), timedelta(hours=1)
DAYS, RULINGS = sized((31, 100_000), (1, 20))
TERMS = {"slots": 24, "slot_minutes": 60, "starts_at": START, "currency": "EUR", "billing": {}}


def ring(size, partners):
    """Each MSP serves the next few in every slot, and is served by as many."""
    rng, ids = random.Random(0), [f"m{at}" for at in range(size)]

    def profile(at):
        links = [
            {"to": f"{ids[(at + n + 1) % size]}/u{n}", "latency_ms": 1} for n in range(partners)
        ]
        demands = ([rng.randint(20, 400) for _ in range(24)] for _ in range(partners))
        users = [{"id": f"u{n}", "capacity": 0, "demand": each} for n, each in enumerate(demands)]
        hub = {"id": "hub", "capacity": 400 * partners, "demand": 0, "links": links}
        cost, price = (Decimal(rng.randint(low, 2 * low)).scaleb(-4) for low in (200, 500))
        return {"id": ids[at], "unit_cost": cost, "unit_price": price, "sites": [hub, *users]}

    options = {"method": "optimal", "payout": "prices"}
    return {"terms": {"run_options": options}, "msps": [*map(profile, range(size))]}


def _store_readings(database, pairs, day, rng):
    """Both sides' for a day, straight into the database. About a third are in dispute."""
    hours = [(ticks(day + n * HOUR), ticks(day + (n + 1) * HOUR)) for n in range(24)]
    batches = {}
    for pair, usual in pairs.items():
        rows = []
        for hour in hours:
            units = rng.randrange(usual * 2000) * FINE // 1000
            rows.append(readings.NewRow(*hour, None, "provider", units, 0))
            rows.append(readings.NewRow(*hour, None, "client", units, rng.choice([0, FINE, units])))
        batches[pair] = readings.Batch(*pair, rows)
    with database.write() as connection:
        readings.add(connection, batches, Key(id="benchmark", role="admin", created_at=None))


@contextmanager
def _after_a_month(kind, market):
    """Each day has had an outage, and so a re-plan in the middle of a slot."""
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        url = f"sqlite:///{folder}/bench.sqlite3"
        if kind == "PostgreSQL":
            url = stack.enter_context(closing(Postgres(settings=""))).new_database()
        site = stack.enter_context(closing(Site(url, Path(folder))))
        clock, rng = site.clock(START - HOUR), random.Random(0)
        server = site.broker(rate_limit_per_minute=10**9, worker_timeout_s=86_400)
        admin, database = server.client(), stack.enter_context(closing(Database(url)))
        admin.ok(
            "PUT",
            "/market",
            market | {"terms": TERMS | market["terms"] | {"starts_at": START, "billing": {}}},
        )
        lines = codec.loads(admin.get(f"/runs/{admin.solve()['id']}").content)["result"][
            "federations"
        ]
        flows = (flow for each in lines for flow in each["plan"] if flow["from"] != flow["to"])
        pairs = {(flow["from"], flow["to"]): flow["units"] // 24 + 1 for flow in flows}
        for day in (START + n * DAY for n in range(DAYS)):
            clock.set(day + HOUR * rng.uniform(1, 20))
            outage = {"capacity": 100, "ends_at": day + 23 * HOUR}
            admin.ok("POST", f"/msps/{rng.choice([*pairs])[0]}/outages", outage)
            until(lambda: admin.ok("GET", "/periods/current")["plans"][1:], "a re-plan", 600)
            _store_readings(database, pairs, day, rng)
        clock.set(START + (DAYS + 1) * DAY + HOUR)
        yield server, [*pairs]


def _cpu_s(process):
    return sum(process.cpu_times()[:4])


def _measured(server, what, path, body):
    """A POST's answer. Memory is the server's peak and that of the child which it starts."""
    process, admin, poller = psutil.Process(server.popen.pid), server.client(), server.client()
    idle, cpu, slowest, child_mb = set(process.children()), _cpu_s(process), 0, 0
    content, poll = codec.dumps(body), lambda: poller.get("/federations").raise_for_status()
    unchanged = {"If-None-Match": poll().headers["ETag"]}
    with ThreadPoolExecutor(1) as pool:
        job = pool.submit(timed, lambda: admin.post(path, content=content, timeout=900))
        while not wait([job], 0.05).done:
            slowest = max(slowest, timed(lambda: poller.get("/federations", headers=unchanged))[0])
            for child in set(process.children()) - idle:
                with suppress(OSError, TypeError):  # it has just ended
                    child_mb = max(child_mb, peak_mb(child.pid))
    seconds, reply = job.result()
    times = f"{seconds:.1f} s", f"{_cpu_s(process) - cpu:.1f} s", f"{slowest * 1000:.0f} ms"
    row(*what, *times, f"{peak_mb(process.pid) + child_mb:.0f}")
    return codec.loads(reply.raise_for_status().content)


def _month(kind, name, market, with_rulings):
    with _after_a_month(kind, market) as (server, pairs):
        end, admin = START + DAYS * DAY, server.client()
        what = f"close {name}: {len(pairs):,} pairs, {len(pairs) * DAYS * 48:,} readings"
        bill = _measured(server, (kind, what), "/bills", {"until": end})["items"][0]
        asked, amount = (
            {"partner": bill["provider"], "until": codec.dumps(end)[1:-1].decode(), "limit": 1000},
            0,
        )
        while asked.get("cursor", True):
            page = admin.ok("GET", "/usage", params=asked)
            own = (
                r
                for r in page["items"]
                if (r["provider"], r["client"]) == (bill["provider"], bill["client"])
            )
            amount, asked["cursor"] = amount + sum(each["amount"] for each in own), page["next"]
        agree(abs(amount - bill["total"]) < Decimal("0.0051"), True, "a bill and its usage")
        if with_rulings:
            slots = [(pair, START + n * HOUR) for pair in pairs for n in range(DAYS * 24)]
            items = [
                {"provider": provider, "client": client, "at": at, "units": Decimal("17.25")}
                for (provider, client), at in random.Random(0).sample(slots, RULINGS)
            ]
            admin.ok("POST", "/readings", {"items": items[:1]})
            what = "close the next day, with a late reading"
            _measured(server, (kind, what), "/bills", {"until": end + DAY})
            what = f"{RULINGS:,} readings in one request"
            _measured(server, (kind, what), "/readings", {"items": items})


def bills(kinds=("SQLite", "PostgreSQL")):
    table(
        f"{DAYS} days by the hour, with a re-plan each day and both sides' readings",
        *("database", "request", "time", "server's CPU", "slowest poll meanwhile", "peak MB"),
    )
    for kind in sized(kinds, kinds[:1]):
        if clouds := sized(public("clouds-24h"), None):
            _month(kind, "clouds-24h", codec.loads(clouds), with_rulings=False)
        size, partners = sized((200, 10), (3, 1))
        _month(kind, f"{size} MSPs", ring(size, partners), with_rulings=True)


PARTS = {"bills": bills}
