"""Solving one run at a time in a long-lived child process. The same on both databases."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from functools import partial
from typing import Any

from sqlalchemy import Connection

from mecfed import game, logs
from mecfed.errors import MecfedError, Superseded
from mecfed.runs import lifecycle
from mecfed.runs.documents import retrieval
from mecfed.runs.documents.derivation import Inputs
from mecfed.runs.processes import solving
from mecfed.runs.processes.child import Child, ChildDied
from mecfed.settings import Settings
from mecfed.store import runs
from mecfed.store.database import OUTAGES, Database, now
from mecfed.store.runs import Run

_BEAT_S = 0.25
# A run that no idle worker has taken for this long displaces a less urgent one.
_PATIENCE = timedelta(seconds=3)
# A registry run that is this old gives way no more, or a site that comes and goes could starve it.
_OVERDUE = timedelta(minutes=10)


class _Interrupted(Exception):
    """The work must stop: for a cancel, a lost lease, a shutdown or a more urgent run."""


class Executor:
    def __init__(self, database: Database, settings: Settings) -> None:
        self.stopping, self.ready = threading.Event(), threading.Event()
        self._database, self._threads = database, settings.solver_threads
        self._child: Child | None = None
        self._busy = threading.RLock()
        self._next_beat = 0.0

    def prepare(self) -> Child | None:
        """The child, with the kernel compiled. None if told to stop meanwhile."""
        with self._busy:
            if not (self._child and self._child.alive):
                self._discard_child()
                self._child = Child()
                try:
                    self._child.call(game.warm_up, self._watch_for_stop)
                    self.ready.set()
                except _Interrupted:
                    self._discard_child()
                except MecfedError:
                    self._discard_child()
                    raise
            return self._child

    def execute(self, run_id: str) -> None:
        with self._busy:
            child = None if self.stopping.is_set() else self.prepare()
            if child is None:
                return
            with self._database.write() as connection:
                run = lifecycle.claim(connection, run_id)
                if run is None:
                    return
                inputs = retrieval.inputs(connection, run)
            logs.event("run started", run_id=run.id)
            self._next_beat = time.monotonic() + _BEAT_S
            self._record(run, *self._solve(child, run, inputs))

    def _solve(self, child: Child, run: Run, inputs: Inputs) -> tuple[str, Callable[..., bool]]:
        is_unattended = run.owner in lifecycle.OF_THE_BROKER
        work = partial(solving.solve, inputs, self._threads, run.is_what_if, is_unattended)
        try:
            outcome = child.call(work, partial(self._watch, run))
        except _Interrupted:
            self._discard_child()
            return "released", lifecycle.release
        except ChildDied as error:
            self._discard_child()
            # A service manager may signal the child together with its parent.
            died = None if self.stopping.wait(0.1) else f"its solver ended with {error}"
            return "lost its solver", partial(lifecycle.release, died=died)
        except MecfedError as error:
            return "failed", partial(lifecycle.fail, reason=str(error))
        except BaseException:
            # The child's answer must never be taken for the next run's.
            self._discard_child()
            raise
        return "succeeded", partial(lifecycle.succeed, **outcome._asdict())

    def _record(self, run: Run, outcome: str, write: Callable[[Connection, Run], bool]) -> None:
        """Hold on to an outcome while the database is down."""
        while True:
            try:
                with self._database.write() as connection:
                    held = write(connection, run)
            except Superseded:
                raise
            except OUTAGES:
                logs.event("cannot record a run: no database", logging.WARNING, run_id=run.id)
                if self.stopping.wait(1):
                    return
            else:
                logs.event(f"run {outcome if held else 'cancelled or taken over'}", run_id=run.id)
                return

    def _watch_for_stop(self, _progress: Any) -> None:
        if self.stopping.is_set():
            raise _Interrupted

    def _watch(self, run: Run, progress: tuple[float, str] | None) -> None:
        self._watch_for_stop(progress)
        if time.monotonic() < self._next_beat:
            return
        share, stage = progress or (0, None)
        with suppress(*OUTAGES), self._database.statement() as connection:
            try:
                self._database.check_revision(connection)
            except Superseded:
                raise _Interrupted from None
            moment = now(connection)
            if not runs.change(connection, run, progress=share, stage=stage, heartbeat_at=moment):
                raise _Interrupted
            gives_way = run.is_what_if or moment - run.created_at < _OVERDUE
            for first in runs.queued(connection)[:1] if gives_way else []:
                if first.urgency > run.urgency and moment - first.created_at > _PATIENCE:
                    raise _Interrupted
        self._next_beat = time.monotonic() + _BEAT_S

    def _discard_child(self) -> None:
        if self._child:
            self._child.close()
            self._child = None

    def close(self) -> None:
        """Hand back the run in progress, if any, and end the child."""
        self.stopping.set()
        with self._busy:
            self._discard_child()
