"""Machines unlike this one, and a database that another program holds."""

import re
import sqlite3
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial

import psutil
import psycopg
from sqlalchemy import event, make_url

from mecfed.game import Options
from mecfed.runs import lifecycle
from mecfed.runs.processes.child import Child
from mecfed.store.schema import open_database
from tests.support.markets import FIVE, ROOT, profile
from tests.support.processes import Process, Server, until

WRITERS = 60


@contextmanager
def write_lock_held(site):
    if site.is_postgres:
        with psycopg.connect(site.database_url) as connection:
            connection.execute("LOCK TABLE state, msps IN EXCLUSIVE MODE")
            yield
    else:
        with closing(sqlite3.connect(make_url(site.database_url).database)) as connection:
            connection.execute("BEGIN IMMEDIATE")
            yield


def test_reads_never_queue_behind_writers(site):
    server = site.server()
    admin, process = server.client(), psutil.Process(server.popen.pid)
    admin.ok("PUT", "/market", FIVE)
    reader = server.client_as("reader")
    until(lambda: admin.get("/readyz").is_success, "readiness")
    with ThreadPoolExecutor(WRITERS) as pool:
        with write_lock_held(site):
            writes = [
                pool.submit(admin.post, "/msps", json=profile(f"w{n}")) for n in range(WRITERS)
            ]
            # Requests share 40 threads, and a writer waits in one.
            until(lambda: process.num_threads() > 42, "the writers to wait")
            for path in "/msps", "/msps/sp1", "/market", "/runs", "/readyz", "/metrics", "/":
                assert admin.get(path).status_code == 200
            assert reader.get("/federations").status_code == 200
            assert not any(write.done() for write in writes)
        assert [write.result().status_code for write in writes] == [201] * WRITERS


def test_nothing_needs_the_returning_that_sqlite_3_34_lacks(sqlite_site, monkeypatch):
    monkeypatch.setattr(sqlite3.dbapi2, "sqlite_version_info", (3, 34, 1))
    statements = []
    with closing(open_database(sqlite_site.database_url)) as database:
        event.listen(database.engine, "before_cursor_execute", lambda *a: statements.append(a[2]))
        with database.write() as connection:
            run = lifecycle.submit(connection, lifecycle.Submission(Options()), "owner")
            assert lifecycle.cancel(connection, run).status == "cancelled"
    assert statements
    assert [statement for statement in statements if "RETURNING" in statement] == []
    sources = [*ROOT.glob("app/**/*.py"), *ROOT.glob("alembic/**/*.py")]
    assert [path for path in sources if re.search(r"\.returning\(", path.read_text())] == []


# From here on, each test gives this machine one of the traits of Windows.


def mecfed_after(preparation, *arguments):
    script = f"{preparation}\nfrom mecfed.cli.main import main\nraise SystemExit(main())"
    return [sys.executable, "-c", script, *arguments]


def test_scripts_are_served_as_scripts_whatever_the_machine_calls_them(sqlite_site):
    plain = "import mimetypes\nfor s in '.js', '.css', '.svg': mimetypes.add_type('text/plain', s)"
    anyone = sqlite_site.start(Server, mecfed_after(plain, "serve", "--port", "0")).client(None)
    for path, media_type in (
        ("/static/main.js", "text/javascript"),
        ("/static/icon.svg", "image/svg+xml"),
        ("/static-offline-docs/swagger-ui.css", "text/css"),
    ):
        assert anyone.get(path).headers["Content-Type"].partition(";")[0] == media_type


def test_a_worker_needs_neither_the_default_event_loop_nor_its_signal_handlers(postgres_site):
    without = (
        "import asyncio\n"
        "asyncio.DefaultEventLoopPolicy._loop_factory = None\n"
        "del asyncio.SelectorEventLoop.add_signal_handler"
    )
    worker = postgres_site.start(Process, mecfed_after(without, "worker"))
    worker.printed("worker ready")
    assert worker.stop() == 0


def test_a_library_in_the_child_finds_standard_input_unused():
    probe = "(os := __import__('os')).path.samestat(os.fstat(0), os.stat(os.devnull))"
    with closing(Child()) as child:
        assert child.call(partial(eval, probe))
