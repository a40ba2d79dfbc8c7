"""Queueing again the runs that nobody is solving."""

import logging
from time import monotonic

from mecfed import logs
from mecfed.runs import lifecycle
from mecfed.runs.processes.periodic import PeriodicTask
from mecfed.store import publications, runs
from mecfed.store.database import Database


def recover(database: Database, silence_s: float | None) -> None:
    """With no `silence_s`, only the runs that are queued and have lost their job."""
    with database.read() as connection:
        if not (lifecycle.abandoned(connection, silence_s) or publications.unrecorded(connection)):
            return
    with database.write() as connection:
        publications.catch_up(connection)
        for run in lifecycle.recover(connection, silence_s):
            logs.event("run recovered", logging.WARNING, run_id=run.id)
        if database.is_postgres:
            from mecfed.runs.processes import queue_tables

            queue_tables.drop_orphans(connection)


class Recovery:
    """A worker's silence counts only while the database was there to take its heartbeats."""

    def __init__(self, database: Database, silence_s: float) -> None:
        self._database, self._silence_s = database, silence_s
        self._sound_since_s = self._sound_until_s = monotonic()

    def check(self) -> None:
        with self._database.statement() as connection:
            self._database.check_revision(connection)
            runs.try_a_heartbeat(connection)
        now_s = monotonic()
        # A gap shows an outage, whether the checks in it failed or hung.
        if now_s - self._sound_until_s > self._silence_s / 2:
            self._sound_since_s = now_s
        self._sound_until_s = now_s
        had_time = now_s - self._sound_since_s >= self._silence_s
        recover(self._database, self._silence_s if had_time else None)


def task(database: Database, silence_s: float) -> PeriodicTask:
    return PeriodicTask("recovery", silence_s / 10, Recovery(database, silence_s).check)
