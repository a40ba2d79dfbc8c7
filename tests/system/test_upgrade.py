"""A process that is still running when a newer release migrates its database."""

from contextlib import closing

from sqlalchemy import text

from mecfed.store import runs
from mecfed.store.database import Database
from tests.support.markets import ENDLESS, FIVE, SLOW, profile

CAUSE = "a newer release has migrated the database to revision 9999"


def test_it_stops_writing_and_solving_and_says_why(site):
    server = site.server(worker_timeout_s=2)
    solver, admin = site.worker(worker_timeout_s=2) if site.is_postgres else server, server.client()
    market = admin.ok("PUT", "/market", FIVE)
    admin.run_with(admin.ok("POST", "/runs", SLOW | {"market": ENDLESS})["id"], "running")
    (child,) = solver.children()
    waiting = admin.ok("POST", "/runs", {"market": FIVE})["id"]
    with closing(Database(site.database_url)) as database:
        with database.write() as connection:
            connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))
        for reply in admin.post("/msps", json=profile("new")), admin.get("/readyz"):
            assert (reply.status_code, CAUSE in reply.text) == (503, True)
        server.printed(CAUSE)
        child.wait(60)
        if site.is_postgres:
            assert solver.popen.wait(60) == 1
            assert CAUSE in solver.log.read_text()
        assert admin.ok("GET", "/market") == market
        server.stop()
        with database.read() as connection:
            assert runs.find(connection, id=waiting).status == "queued"
