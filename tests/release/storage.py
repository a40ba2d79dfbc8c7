"""Databases that a release has used, and the replies that it gave on them."""

import re
import sqlite3
import subprocess
from contextlib import closing
from functools import partial
from urllib.parse import quote

import psycopg

from app import game
from tests.release import markets, recorded, storage_sites
from tests.release.recorded import BEFORE_SITES
from tests.release.results import TABLES, without_stats
from tests.support.postgres import Postgres
from tests.support.processes import ADMIN, Site, until
from tests.support.receiver import receiving

OPERATOR = "München"
WHAT_IF = {"market": {"msps": markets.twins()}, "method": "optimal", "payout": "nucleolus"}
ONCE = {"Idempotency-Key": "only once"}

_ENDLESS = {"market": {"msps": markets.drawn(1, 18)}, "method": "optimal", "engine": "pulp"}
_HEADERS = "content-type", "content-disposition", "etag"
_KEYS = {
    "admin": {"role": "admin", "name": "Second admin"},
    "reader": {"role": "reader", "name": "Scheduler"},
    "operator": {"role": "operator", "msp": OPERATOR},
    "newcomer": {"role": "operator", "msp": "not yet registered"},
    "revoked": {"role": "reader"},
}


def reply_to(client, path):
    """Of a refusal only the status counts, as text for people may improve."""
    reply = client.get(path)
    if not reply.is_success:
        return {"status": reply.status_code}
    headers = {name: reply.headers.get(name) for name in _HEADERS}
    return {"status": reply.status_code, **headers, "body": reply.content.decode()}


def result_of(client, run_id):
    """The exact text of a run's result, once it has one."""
    reply = client.get(f"/runs/{run_id}?wait=100")
    assert reply.json()["status"] == "succeeded", reply.text
    return without_stats(reply.text[reply.text.index('"result":') :])


def _use(server):
    """A little of everything that can be stored. Returns the keys, and what only they were told."""
    root = server.client()
    issued = {name: root.ok("POST", "/keys", key) for name, key in _KEYS.items()}
    admin, reader, operator = (server.client(issued[name]["key"]) for name in list(_KEYS)[:3])
    root.ok("DELETE", f"/keys/{issued['revoked']['id']}")
    # Never connected to: notices are off.
    subscription = reader.ok("POST", "/subscriptions", {"url": "https://orchestrator.example/n"})
    admin.ok("PUT", "/market", {"msps": [*markets.odd_ids(), markets.flat("left", 1, 1, 1, 2)]})
    admin.solve()
    admin.ok("DELETE", "/msps/left")
    root.ok("POST", "/msps", markets.flat("large", 10**9, 7, "0.123456789", 10**9, OPERATOR))
    admin.solve(method="given", structure=[["=sum", OPERATOR, "a,b"]], exact_limit=2)
    admin.solve(method="optimal")
    once = reader.ok("POST", "/runs?wait=100", WHAT_IF, headers=ONCE)
    operator.solve(market={"msps": markets.drawn(3, 4)})
    failed = admin.ok("POST", "/runs?wait=100", _ENDLESS | {"time_limit_s": 0.01})
    assert failed["status"] == "failed", failed
    endless = reader.ok("POST", "/runs", _ENDLESS)
    assert reader.ok("POST", f"/runs/{endless['id']}/cancel")["status"] == "cancelled"
    operator.ok("PATCH", f"/msps/{OPERATOR}", {"demand": 75, "name": "Isar Edge"})
    keys = {name: key["key"] for name, key in issued.items()} | {"environment": ADMIN}
    return {"keys": keys, "webhook_secret": subscription["secret"], "once": once["id"]}


def _paths(admin):
    lists = "/msps", "/changes", "/keys", "/runs", "/subscriptions"
    yield from (*lists, "/me", "/market", "/federations", f"/changes?msp={OPERATOR}")
    for path in lists[:-1]:
        yield f"{path}?limit=2&cursor={admin.ok('GET', f'{path}?limit=1')['next']}"
    yield from (f"/exports/{table}.csv" for table in TABLES)
    for msp in map(quote, [OPERATOR, "=sum", "large", "left"]):
        yield from (f"/msps/{msp}", f"/msps/{msp}/federation", f"/federations/{msp}")
    for run in ["latest", *(run["id"] for run in admin.ok("GET", "/runs")["items"])]:
        yield from (f"/runs/{run}", f"/runs/{run}/market")
        yield from (f"/runs/{run}/{table}.csv" for table in TABLES)


def _replies(server, keys):
    paths, found = list(_paths(server.client())), {}
    if "sites" in keys:
        paths += storage_sites.paths(server.client())
    for name, key in keys.items():
        client = server.client(key)
        asked = paths if name in ("admin", "reader", "operator", "sites") else paths[:8]
        found[name] = {path: reply_to(client, path) for path in asked}
    return found


def _queue(server, solver, keys):
    """Leave runs in the queue, as a stop for an upgrade does."""
    admin, operator = server.client(keys["admin"]), server.client(keys["operator"])
    for child in solver.children():
        child.suspend()
    runs = [
        admin.ok("POST", "/runs", {"payout": "shapley", "case": "MP", "seed": 4}),
        operator.ok("POST", "/runs", WHAT_IF),
        admin.ok("POST", "/runs", {"method": "optimal", "payout": "prices"}),
    ]
    return [run["id"] for run in runs]


def _copy_sqlite(url):
    with closing(sqlite3.connect(url.removeprefix("sqlite:///"))) as database:
        assert database.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0] == 0
    with open(url.removeprefix("sqlite:///"), "rb") as file:
        return file.read()


def _dump_postgres(url, programs):
    """Our tables whole. Procrastinate's schema is its own, so of that only the rows."""
    with psycopg.connect(url) as connection:
        tables = connection.execute("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
        ours = [f"--table={name}" for (name,) in tables if not name.startswith("procrastinate")]
    command = [programs / "pg_dump", "--column-inserts", "--no-owner", "--no-privileges", url]
    parts = ours, ["--data-only", "--table=procrastinate*"]
    text = b"".join(subprocess.check_output(command + part) for part in parts)
    return re.sub(rb"(?m)^(--.*|\\(un)?restrict .*|)\n", b"", text)


def _lose_a_subscriber(server):
    admin = server.client()
    with receiving() as receiver:
        receiver.status = 410
        admin.ok("POST", "/subscriptions", {"url": receiver.url})
        admin.solve()
        until(lambda: admin.ok("GET", "/subscriptions")["items"][0]["last_error"], "the notice")


def _record(release, site, kind, copy):
    def start(**settings):
        worker = site.worker() if site.is_postgres else None
        server = site.server(**settings)
        return server, worker or server

    if release != BEFORE_SITES:
        server, solver = start(send_notices=True, allow_private_webhooks=True)
        _lose_a_subscriber(server)
        server.stop(), solver.stop()

    server, solver = start()
    facts = _use(server)
    if release != BEFORE_SITES:
        facts["keys"]["sites"] = storage_sites.use(server)
    server.stop(), solver.stop()
    files = {f"{kind}-idle": copy(site.database_url)}

    server, solver = start()
    facts["replies"] = _replies(server, facts["keys"])
    # Its solver has to be there before it can be held still.
    server.client().solve(**WHAT_IF)
    queued = _queue(server, solver, facts["keys"])
    solver.stop(), server.stop()
    files[f"{kind}-queued"] = copy(site.database_url)

    server, _ = start()
    facts["queued"] = {run_id: result_of(server.client(), run_id) for run_id in queued}
    return files | {f"{kind}.json": facts}


def record(release, folder):
    # Or the first run would have to wait while the release's kernel is compiled.
    game.warm_up()
    with closing(Site(f"sqlite:///{folder}/mecfed.sqlite3", folder)) as site:
        files = _record(release, site, "sqlite", _copy_sqlite)
    (folder := folder / "postgres").mkdir()
    with closing(Postgres()) as server, closing(Site(server.new_database(), folder)) as site:
        dump = partial(_dump_postgres, programs=server.programs)
        return files | _record(release, site, "postgres", dump)


def restore(site, state, release=BEFORE_SITES):
    """Put the release's `idle` or `queued` database in place of an empty one; return its facts."""
    if not site.is_postgres:
        with open(site.database_url.removeprefix("sqlite:///"), "wb") as file:
            file.write(recorded.read(release, f"sqlite-{state}"))
        return recorded.load(release, "sqlite")
    from procrastinate.schema import SchemaManager

    with psycopg.connect(site.database_url) as connection:
        connection.execute(SchemaManager.get_schema())  # as revision 0002 does
        # The queue's triggers would log each job a second time.
        connection.execute("SET session_replication_role = replica")
        connection.execute(recorded.read(release, f"postgres-{state}"))
    return recorded.load(release, "postgres")
