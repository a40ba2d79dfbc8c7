from contextlib import closing
from datetime import timedelta

import pytest

from mecfed import clock
from mecfed.game import Options
from mecfed.runs import lifecycle
from mecfed.runs.processes import recovery
from mecfed.store import runs
from mecfed.store.schema import open_database


@pytest.mark.parametrize(
    ("checks", "taken_at"),
    [
        (range(0, 99, 3), 30),
        # The database is away, just longer than the timeout, or for part of it.
        ([0, 3, *range(36, 99, 3)], 66),
        ([0, 3, *range(21, 99, 3)], 51),
    ],
)
def test_a_silent_worker_has_a_whole_timeout_after_an_outage(site, monkeypatch, checks, taken_at):
    seconds = [0]
    monkeypatch.setattr(recovery, "monotonic", lambda: seconds[0])
    monkeypatch.setattr(clock, "shift", lambda: timedelta(seconds=seconds[0]))
    with closing(open_database(site.database_url)) as database:
        with database.write() as connection:
            run = lifecycle.submit(connection, lifecycle.Submission(Options()), "owner")
            lifecycle.claim(connection, run.id)
        watch = recovery.Recovery(database, 30)
        for seconds[0] in checks:
            watch.check()
            with database.read() as connection:
                if runs.find(connection, id=run.id).deaths:
                    break
    assert seconds[0] == taken_at
