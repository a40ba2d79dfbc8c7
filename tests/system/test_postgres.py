"""PostgreSQL as other people run it: restarted, pooled, configured and failed over."""

import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from urllib.parse import quote

import pytest
from sqlalchemy import make_url, text

from mecfed.errors import SetupError
from mecfed.store import state
from mecfed.store.database import OUTAGES
from mecfed.store.schema import open_database
from tests.support.markets import ENDLESS, FIVE, SLOW, profile
from tests.support.postgres import Postgres
from tests.support.processes import Site, until
from tests.support.proxies import pgbouncer

PASSWORD = "open sesame+%@:/?"


def in_parallel(servers, requests):
    """The statuses of (method, path, body) requests, sent by 20 threads to the servers in turn."""
    clients = [server.client() for server in servers]

    def send(number):
        method, path, body = requests[number]
        return clients[number % len(clients)].request(method, path, json=body).status_code

    with ThreadPoolExecutor(20) as pool:
        return list(pool.map(send, range(len(requests))))


def test_an_idle_and_a_busy_worker_recover_wholly_from_an_outage(tmp_path):
    with closing(Postgres()) as postgres, closing(Site(postgres.new_database(), tmp_path)) as site:
        workers = [site.worker(worker_timeout_s=6) for _ in range(2)]
        admin = site.server().client()

        def ask(query):
            return sorted(row[0] for row in postgres.execute(query, site.database_url))

        def beating():
            since = ask("SELECT now()")[0]
            query = f"SELECT id FROM procrastinate_workers WHERE last_heartbeat > '{since}'"
            until(lambda: len(ask(query)) == 2, "both heartbeats", 45)
            return ask("SELECT id FROM procrastinate_workers")

        run = admin.ok("POST", "/runs", SLOW | {"market": ENDLESS})
        admin.run_with(run["id"], "running")
        registered = beating()
        postgres.crash()
        time.sleep(6.5)  # longer than a heartbeat waits for a connection
        postgres.restart()
        assert beating() == registered
        listeners = "SELECT pid FROM pg_stat_activity WHERE query LIKE 'LISTEN%'"
        until(lambda: len(ask(listeners)) == 2, "both listeners", 25)

        # As a worker that starts after a longer outage would.
        postgres.execute("DELETE FROM procrastinate_workers", site.database_url)
        assert beating() == registered
        assert admin.ok("GET", "/readyz") == {"status": "ready", "workers": 2, "detail": None}
        admin.ok("POST", f"/runs/{run['id']}/cancel")
        admin.solve()
        assert [worker.stop() for worker in workers] == [0, 0]


# A worker may come back to a module, and the role can be made only once.
@pytest.fixture(scope="session")
def guarded(postgres):
    """The parts of a URL for a database whose owner has an awkward password."""
    postgres.new_role("guarded", PASSWORD)
    url = make_url(postgres.new_database("OWNER guarded"))
    return {
        "login": f"guarded:{quote(PASSWORD, safe='')}",
        "host": quote(url.query["host"], safe=""),
        "name": url.database,
    }


def test_a_worker_takes_the_url_that_the_api_takes_and_logs_no_password(guarded, tmp_path):
    url = (
        "postgresql://{login}@/{name}?host={dead}:5432&host={host}:5432"
        "&options=-c%20statement_timeout%3D60000"
    ).format(**guarded, dead=tmp_path)
    with closing(Site(url, tmp_path)) as site:
        server, worker = site.server(), site.worker()
        assert worker.printed("worker ready|sesame|interrupted")[0] == "worker ready"
        assert server.client().solve(market=FIVE)["result"]["social_welfare"]
    assert "sesame" not in server.log.read_text() + worker.log.read_text()


def test_hosts_with_ports_may_be_listed_as_libpq_lists_them(guarded, tmp_path):
    url = "postgres://{login}@{dead}:5433,{host}:5432/{name}?target_session_attrs=read-write"
    url = url.format(**guarded, dead=quote(str(tmp_path), safe=""))
    with closing(open_database(url)) as database, database.read() as connection:
        assert connection.scalar(text("SELECT current_user")) == "guarded"


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://guarded:wrong-sesame@/{name}?host={host}",
        "postgresql://guarded:p@sesame@db.invalid/{name}",
        "postgresql://guarded:p@sesame/x@db.invalid/{name}",
        "postgresql://guarded:p@x:sesame@db.invalid/{name}",
        "postgresql://guarded:p@x?sesame=1@db.invalid/{name}",
        "postgresql://guarded:sesame/{name}",
        "postgresql://guarded:sesame@/{name}?host=a,b&port=1,2,3",
        "postgresql://guarded:sesame%@a:1,b:2/{name}",
        "host=db.invalid password=sesame",
    ],
)
def test_a_url_that_does_not_work_is_refused_without_any_of_its_password(guarded, url, monkeypatch):
    def unknown(*_, **__):
        raise socket.gaierror("no such host")

    monkeypatch.setattr(socket, "getaddrinfo", unknown)
    with pytest.raises(SetupError, match="MECFED_DATABASE_URL") as refusal:
        open_database(url.format(**guarded))
    assert "sesame" not in str(refusal.value)


def test_the_api_and_a_worker_work_behind_pgbouncer_in_transaction_mode(postgres, tmp_path):
    with pgbouncer(postgres, postgres.new_database()) as url, closing(Site(url, tmp_path)) as site:
        server = site.broker()
        writes = [("PUT", f"/msps/m{n}", profile(f"m{n}")) for n in range(100)]
        requests = [request for write in writes for request in (write, ("GET", "/msps", None))]
        assert in_parallel([server], requests) == [201, 200] * 100
        assert len(server.client().solve()["result"]["federations"]) == 100
    logs = "".join(log.read_text() for log in tmp_path.glob("*.log"))
    assert '"level": "error"' not in logs
    assert '"level": "warning"' not in logs


def test_the_databases_own_defaults_change_nothing(postgres, tmp_path):
    url = postgres.new_database("ENCODING SQL_ASCII LOCALE 'C' TEMPLATE template0")
    for setting in (
        "default_transaction_isolation = 'repeatable read'",
        "DateStyle = 'German'",
        "TimeZone = 'Asia/Kathmandu'",
    ):
        postgres.execute(f"ALTER DATABASE {make_url(url).database} SET {setting}")
    with closing(Site(url, tmp_path)) as site:
        servers = site.broker(), site.server()
        writes = [("POST", "/msps", profile(f"é{n}")) for n in range(100)]
        assert in_parallel(servers, writes) == [201] * 100
        admin = servers[0].client()
        assert "mecfed_msps 100.0" in admin.get("/metrics").text
        assert admin.ok("GET", "/changes")["items"][0]["msp"].startswith("é")
        assert admin.solve()["finished_at"].endswith("Z")


def test_a_read_only_database_refuses_writes_for_now_and_reads_go_on(postgres, postgres_site):
    admin, name = postgres_site.broker().client(), make_url(postgres_site.database_url).database
    admin.ok("PUT", "/market", FIVE)
    run = admin.solve()
    reads = "/market", "/msps/sp1", "/federations", "/runs", "/changes", "/exports/plan.csv"
    before = [admin.get(path).content for path in reads]
    postgres.execute(f"ALTER DATABASE {name} SET default_transaction_read_only = on")
    postgres.execute(
        f"SELECT pg_terminate_backend(pid, 30000) FROM pg_stat_activity WHERE datname = '{name}'"
    )
    started_meanwhile = postgres_site.server()

    for method, path, body in (
        ("POST", "/msps", profile("new")),
        ("PATCH", "/msps/sp1", {"demand": 1}),
        ("DELETE", "/msps/sp1", None),
        ("PUT", "/market", {"msps": []}),
        ("POST", "/runs", {}),
        ("POST", "/keys", {"role": "reader"}),
        ("POST", "/subscriptions", {"url": "https://a.example"}),
    ):
        reply = admin.request(method, path, json=body)
        assert (reply.status_code, reply.headers.get("Retry-After")) == (503, "2"), path
        assert "read-only" in reply.json()["detail"]
    for client in admin, started_meanwhile.client():
        assert [client.get(path).content for path in reads] == before
        assert "mecfed_msps 5.0" in client.get("/metrics").text
        readiness = client.ok("GET", "/readyz")
        assert readiness["status"] == "degraded"
        assert "read-only" in readiness["detail"]

    # No session is ended this time, and each that is open stays read-only.
    postgres.execute(f"ALTER DATABASE {name} RESET default_transaction_read_only")
    until(lambda: client.ok("GET", "/readyz")["status"] == "ready", "readiness")
    until(lambda: admin.post("/msps", json=profile("new")).status_code == 201, "a write")
    assert admin.solve()["id"] != run["id"]


def test_a_session_that_the_database_ends_for_idling_counts_as_an_outage(postgres):
    def stall(database):
        with database.write() as connection:
            connection.execute(text("SET LOCAL idle_in_transaction_session_timeout = 1"))
            time.sleep(0.5)
            state.change(connection, msp_count=7)

    # Over TCP, where the driver gets to read why it was ended.
    with (
        pgbouncer(postgres, postgres.new_database()) as url,
        closing(open_database(url)) as database,
    ):
        with pytest.raises(OUTAGES):
            stall(database)
        with database.read() as connection:
            assert state.read(connection).msp_count == 0
