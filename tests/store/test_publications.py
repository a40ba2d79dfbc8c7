from contextlib import closing
from datetime import timedelta

import pytest

from mecfed.game import Options
from mecfed.runs import lifecycle, publishing
from mecfed.runs.processes import recovery
from mecfed.store import publications, registry, run_documents, runs, state, subscriptions
from mecfed.store.database import now
from mecfed.store.keys import CONFIGURED_ADMIN
from mecfed.store.paging import Paging
from mecfed.store.schema import open_database
from tests.support.markets import FIVE


@pytest.fixture
def database(site):
    with closing(open_database(site.database_url)) as opened:
        yield opened


def started(connection, owner="owner", **options):
    run = lifecycle.submit(connection, lifecycle.Submission(Options(**options)), owner)
    return lifecycle.claim(connection, run.id)


def finished(connection, run):
    assert lifecycle.succeed(connection, run, b"{}", b"{}", {"slot/0": b"stored"})
    return run


def history(connection):
    found, _ = publications.page(connection, Paging())
    assert found[0].run.number == state.read(connection).published_run
    return [publication.run.id for publication in reversed(found)]


@pytest.mark.parametrize("rolls_back", [True, False])
def test_only_a_run_submitted_after_an_explicit_publish_displaces_it(database, rolls_back):
    with database.write() as connection:
        subscriptions.create(connection, "owner", "https://a.example", 1)
        first, second = (finished(connection, started(connection)) for _ in range(2))
        solving = started(connection)
        publishing.publish(connection, first if rolls_back else second, CONFIGURED_ADMIN)
        later = started(connection)
        finished(connection, solving)
        expected = [first.id, second.id, *[first.id] * rolls_back]
        assert history(connection) == expected
        assert not runs.find(connection, id=solving.id).was_published
        finished(connection, later)
        assert history(connection) == [*expected, later.id]
        assert subscriptions.waiting(connection) == len(expected) + 1


def test_a_held_run_stands_in_the_way_of_no_other(database):
    with database.write() as connection:
        earlier = started(connection)
        registry.replace(connection, [registry.Entry.of(FIVE.msps[0])], CONFIGURED_ADMIN)
        finished(connection, started(connection, publish=False))
        finished(connection, earlier)
        assert history(connection) == [earlier.id]
        assert state.read(connection).first_unsolved_at
        started(connection, lifecycle.AUTO_RUN_OWNER, publish=False)
        assert not state.read(connection).first_unsolved_at


def test_retention_counts_from_when_a_run_was_last_in_force(database):
    with database.write() as connection:
        oldest, replaced = (finished(connection, started(connection)) for _ in range(2))
        held = finished(connection, started(connection, publish=False))
        moment = now(connection)
        publishing.publish(connection, oldest, CONFIGURED_ADMIN)
        assert runs.drop_finished_before(connection, moment) == 1
        assert runs.find(connection, id=held.id) is None
        assert runs.drop_finished_before(connection, moment + timedelta(days=1)) == 1
        assert run_documents.get(connection, replaced, "slot/0") is None
        assert run_documents.get(connection, oldest, "slot/0") == b"stored"
        assert history(connection) == [oldest.id, oldest.id]
        assert publications.last(connection).previous_run_id == replaced.id


def test_what_the_release_before_publishes_beside_this_one_is_recorded(database):
    with database.write() as connection:
        ours, theirs = finished(connection, started(connection)), started(connection)
        runs.change(connection, theirs, status="succeeded", finished_at=now(connection))
        state.change(connection, published_run=theirs.number)
    recovery.recover(database, 60)
    with database.read() as connection:
        assert history(connection) == [ours.id, theirs.id]
