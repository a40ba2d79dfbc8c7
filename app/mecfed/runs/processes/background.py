"""Everything that an API process does besides answering requests."""

from functools import partial

from mecfed.notices.sender import NoticeSender
from mecfed.runs.periods import gate
from mecfed.runs.periods.replans import Replanner
from mecfed.runs.processes import periodic, recovery
from mecfed.runs.processes.executor import Executor
from mecfed.runs.processes.periodic import PeriodicTask
from mecfed.settings import Settings
from mecfed.store.database import Database


class Background:
    def __init__(self, database: Database, settings: Settings, *tasks: PeriodicTask) -> None:
        self._database, self._silence_s = database, settings.worker_timeout_s
        self._executor = None if database.is_postgres else Executor(database, settings)
        self._sender = NoticeSender(database, settings)
        self._solver: PeriodicTask | None = None
        self._tasks = [
            *tasks,
            recovery.task(database, self._silence_s),
            PeriodicTask("gate", 0.5, partial(gate.keep_time, database)),
            PeriodicTask("re-plans", 0.5, Replanner(database).check),
        ]
        if self._executor:
            self._solver = PeriodicTask(
                "solver", 0.5, partial(periodic.solve_queued, database, self._executor)
            )
            self._tasks.append(self._solver)
        if settings.send_notices:
            self._tasks.append(PeriodicTask("notices", 0.25, self._sender.dispatch))
        if settings.auto_run:
            self._tasks.append(
                PeriodicTask("auto-run", 0.25, partial(periodic.auto_run, database, settings))
            )
        if days := settings.run_retention_days:
            every_s = min(max(days * 86_400 / 10, 0.5), 600)
            self._tasks.append(
                PeriodicTask("retention", every_s, partial(periodic.drop_old_runs, database, days))
            )

    def start(self) -> None:
        if self._executor:
            # This process is the only solver, so a run marked as running was left by a crash.
            recovery.recover(self._database, 0)
        for task in self._tasks:
            task.start()

    def wake(self) -> None:
        """A run has been queued."""
        if self._solver:
            self._solver.wake()

    def workers(self) -> int:
        """How many could solve a run now. Raises while the database is down, or newer than we."""
        with self._database.read() as connection:
            self._database.check_revision(connection)
            if self._executor:
                return int(self._executor.ready.is_set())
            from mecfed.runs.processes import queue_tables

            return queue_tables.live_workers(connection, self._silence_s)

    def stop(self) -> None:
        if self._executor:
            self._executor.close()
        for task in self._tasks:
            task.stop()
        self._sender.close()
