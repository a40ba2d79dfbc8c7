from contextlib import closing
from datetime import timedelta

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from procrastinate.schema import migrations_path
from sqlalchemy import text

from mecfed.errors import SetupError
from mecfed.game import Options
from mecfed.runs import lifecycle
from mecfed.runs.processes import queue_tables
from mecfed.store import registry, runs, state, subscriptions, tables
from mecfed.store.database import now
from mecfed.store.keys import CONFIGURED_ADMIN
from mecfed.store.schema import open_database
from tests.support.markets import FIVE

ENTRIES = [registry.Entry.of(profile) for profile in FIVE.msps]


@pytest.fixture
def database(site):
    with closing(open_database(site.database_url)) as opened:
        yield opened


def started(connection, market=None):
    run = lifecycle.submit(connection, lifecycle.Submission(Options(), market), "owner")
    return lifecycle.claim(connection, run.id)


def finish(connection, run):
    return lifecycle.succeed(connection, run, b"{}", b"{}")


def test_migrations_give_exactly_the_declared_schema(database):
    def ours(name, kind, _parents):
        return kind != "table" or not name.startswith("procrastinate_")

    with database.read() as connection:
        options = {"include_name": ours, "compare_type": True, "compare_server_default": True}
        context = MigrationContext.configure(connection, opts=options)
        assert compare_metadata(context, tables.metadata) == []


def test_the_queues_schema_is_the_one_that_its_revision_was_written_for():
    newest = max(path.name for path in migrations_path.glob("*.sql"))
    assert newest.startswith("03.04.00_50")


def test_a_database_from_a_newer_release_is_refused_untouched(site, database):
    with database.write() as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(SetupError, match="newer release"):
        open_database(site.database_url)


def test_a_failed_transaction_leaves_no_profile_run_or_job(database):
    def work():
        with database.write() as connection:
            registry.replace(connection, ENTRIES, CONFIGURED_ADMIN)
            lifecycle.submit(connection, lifecycle.Submission(Options()), "owner")
            assert not database.is_postgres or queue_tables.waiting(connection)
            raise KeyError

    with pytest.raises(KeyError):
        work()
    with database.read() as connection:
        assert (registry.stored(connection), runs.queued(connection)) == ({}, [])
        assert state.read(connection).registry_version == 0
        assert not (database.is_postgres and queue_tables.waiting(connection))


def test_a_reader_sees_one_moment(database):
    with database.read() as reader:
        assert state.read(reader).msp_count == 0
        with database.write() as writer:
            registry.replace(writer, ENTRIES, CONFIGURED_ADMIN)
        assert registry.stored(reader) == {}


def test_an_older_run_never_replaces_a_newer_one(database):
    with database.write() as connection:
        subscriptions.create(connection, "owner", "https://a.example", 1)
        older, newer, what_if = started(connection), started(connection), started(connection, b"{}")
        assert all(finish(connection, run) for run in (newer, older, what_if))
        assert state.read(connection).published_run == newer.number
        assert subscriptions.waiting(connection) == 1


def test_a_worker_that_lost_its_lease_or_was_cancelled_cannot_publish(database):
    with database.write() as connection:
        first = started(connection)
        assert lifecycle.recover(connection, 60) == []
        lifecycle.recover(connection, 0)
        second = lifecycle.claim(connection, first.id)
        assert lifecycle.claim(connection, first.id) is None
        assert not finish(connection, first)
        lifecycle.cancel(connection, second)
        assert not finish(connection, second)
        assert state.read(connection).published_run is None
        assert runs.result(connection, first) is None


def test_a_queued_run_whose_job_was_lost_gets_another(postgres_site):
    with closing(open_database(postgres_site.database_url)) as database, database.write() as db:
        run = lifecycle.submit(db, lifecycle.Submission(Options()), "owner")
        db.execute(text("DELETE FROM procrastinate_jobs"))
        lifecycle.recover(db, 60)
        again = runs.find(db, id=run.id)
        assert (queue_tables.waiting(db), again.deaths) == ({again.job_id}, 0)


def test_retention_keeps_the_published_run_and_unfinished_ones(database):
    with database.write() as connection:
        old, published, running = (started(connection) for _ in range(3))
        finish(connection, old)
        finish(connection, published)
        assert runs.drop_finished_before(connection, now(connection) - timedelta(days=1)) == 0
        assert runs.drop_finished_before(connection, now(connection) + timedelta(days=1)) == 1
        assert runs.snapshot(connection, old) == b""
        assert runs.result(connection, published) == b"{}"
        assert runs.find(connection, id=running.id).status == "running"
