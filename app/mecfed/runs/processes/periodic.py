"""Background work that any number of processes may do at once."""

import logging
import threading
from collections.abc import Callable
from datetime import timedelta

from sqlalchemy import Connection

from mecfed import codec, logs
from mecfed.errors import Superseded
from mecfed.model.options import Options, with_agreed
from mecfed.runs import lifecycle
from mecfed.runs.lifecycle import AUTO_RUN_OWNER
from mecfed.runs.processes.executor import Executor
from mecfed.settings import Settings
from mecfed.store import forecasts, registry, runs, state
from mecfed.store.books import plans
from mecfed.store.database import OUTAGES, Database, now

# Changes that never pause are solved after this many delays all the same.
_LONGEST_BURST = 12


class PeriodicTask(threading.Thread):
    """Repeats `work` until stopped, whatever goes wrong in it."""

    def __init__(self, name: str, every_s: float, work: Callable[[], object]) -> None:
        super().__init__(name=name, daemon=True)
        self._every_s, self._work = every_s, work
        self._wake, self._stopping = threading.Event(), False

    def run(self) -> None:
        failing = False
        while not self._stopping:
            try:
                self._work()
                failing = False
            except Superseded as error:
                logs.event(str(error), logging.ERROR, task=self.name)
                return
            except OUTAGES:
                if not failing:
                    logs.event("waiting for the database", logging.WARNING, task=self.name)
                failing = True
            except Exception as error:
                logs.failure("a task failed", error, task=self.name)
                failing = True
            self._wake.wait(max(self._every_s, failing))
            self._wake.clear()

    def wake(self) -> None:
        self._wake.set()

    def stop(self) -> None:
        self._stopping = True
        self.wake()
        self.join()


def solve_queued(database: Database, executor: Executor) -> None:
    """On SQLite, the server is its own worker."""
    while not executor.stopping.is_set() and executor.prepare():
        with database.read() as connection:
            waiting = runs.queued(connection)
        if not waiting:
            return
        executor.execute(waiting[0].id)


def _burst_is_over(connection: Connection, delay: timedelta) -> bool:
    current, moment = state.read(connection), now(connection)
    first, last = current.first_unsolved_at, current.last_unsolved_at
    if not (first and last) or runs.find(connection, owner=AUTO_RUN_OWNER, status="queued"):
        return False
    return moment - last >= delay or moment - first >= _LONGEST_BURST * delay


def auto_run(database: Database, settings: Settings) -> None:
    delay = timedelta(seconds=settings.auto_run_delay_s)
    with database.read() as connection:
        if not _burst_is_over(connection, delay):
            return
    with database.write() as connection:
        if _burst_is_over(connection, delay):
            agreed = registry.terms(connection).run_options
            options = with_agreed(settings.auto_run_options.given(), agreed)
            submission = lifecycle.Submission(codec.validate(Options, options))
            lifecycle.submit(connection, submission, AUTO_RUN_OWNER)


def drop_old_runs(database: Database, days: float) -> None:
    dropped = 1
    while dropped:
        with database.write() as connection:
            moment = now(connection) - timedelta(days=days)
            plans.record(connection)
            dropped = runs.drop_finished_before(connection, moment)
            forecasts.drop_ended_before(connection, moment)
