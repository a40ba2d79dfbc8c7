"""Every change of a run's status. Each happens inside the caller's write transaction."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Connection

from mecfed import codec
from mecfed.errors import InvalidInput
from mecfed.game import Options
from mecfed.model.api.runs import Status
from mecfed.model.periods import Calendar, Period
from mecfed.runs import publishing
from mecfed.runs.periods import inputs
from mecfed.store import registry, run_documents, runs, state
from mecfed.store.books import plans
from mecfed.store.database import now
from mecfed.store.entries import terms_of
from mecfed.store.publications import Publication
from mecfed.store.run_documents import Packed
from mecfed.store.runs import Run

MAX_DEATHS = 3
AUTO_RUN_OWNER = "auto-run"
OF_THE_BROKER = AUTO_RUN_OWNER, publishing.GATE, publishing.REPLAN


@dataclass(frozen=True)
class Submission:
    options: Options
    market: bytes | None = None  # for a what-if run
    period: str | datetime | None = None  # as it was named, so that a retry is the same request

    def digest(self, options: bytes) -> str:
        period = codec.dumps(self.period) if self.period else b""
        return registry.digest(options + (self.market or period))

    def made(self, run: Run) -> bool:
        """Whether the run was asked for like this, however its release wrote the options."""
        options = codec.validate(Options, codec.loads(run.options))
        return options == self.options and run.request_digest == self.digest(run.options)


def _enqueue(connection: Connection, run: Run) -> Run:
    if connection.dialect.name == "sqlite":
        return run
    from mecfed.runs.processes import queue_tables

    return runs.change(connection, run, job_id=queue_tables.defer(connection, run)) or run


def repeated(
    connection: Connection, submission: Submission, owner: str, key: str | None
) -> Run | None:
    """The run that this Idempotency-Key already made."""
    run = runs.find(connection, owner=owner, idempotency_key=key) if key else None
    if run and not submission.made(run):
        raise InvalidInput.at(("Idempotency-Key",), "was already used for a different request")
    return run


def submit(
    connection: Connection, submission: Submission, owner: str, key: str | None = None
) -> Run:
    options, written = submission.options, codec.dumps(submission.options)
    columns: dict[str, Any] = {"owner": owner, "idempotency_key": key}
    columns |= {"request_digest": submission.digest(written), "options": written}
    if submission.market is not None:
        return _enqueue(connection, runs.create(connection, submission.market, **columns))
    current, market = state.read(connection), registry.market(connection)
    columns |= {"registry_version": current.registry_version, "terms": current.terms or b"{}"}
    if submission.period:
        period = Calendar.of(terms_of(current.terms)).named(submission.period, current.now)
        is_steady = options.ties == "steady"
        run = inputs.create(connection, current, period, market, is_steady, None, **columns)
        return _enqueue(connection, run)
    # A run that an admin holds for review does not stand in for the automatic one.
    if options.publish or owner == AUTO_RUN_OWNER:
        state.change(connection, first_unsolved_at=None, last_unsolved_at=None)
    return _enqueue(connection, runs.create(connection, market, **columns))


def submit_replan(
    connection: Connection,
    period: Period,
    plan: Publication,
    market: bytes,
    options: Options,
    key: str,
) -> Run:
    """It is as stale as the plan that it replaces, whose prices it keeps."""
    columns: dict[str, Any] = {"owner": publishing.REPLAN, "replaces": plan.number}
    columns |= {"idempotency_key": key, "request_digest": key, "options": codec.dumps(options)}
    columns |= {"registry_version": plan.run.registry_version}
    columns |= {"terms": runs.terms(connection, plan.run)}
    current = state.read(connection)
    run = inputs.create(connection, current, period, market, True, plan.run, **columns)
    return _enqueue(connection, run)


def claim(connection: Connection, run_id: str) -> Run | None:
    """Take the lease on a run, if it still waits."""
    run, moment = runs.find(connection, id=run_id, status="queued"), now(connection)
    if run is None:
        return None
    lease = {"lease": secrets.token_hex(8), "started_at": moment, "heartbeat_at": moment}
    # The same for all registry runs, so that their amounts cannot be averaged. The sender of a
    # what-if run knows both ends of each range, and must not find the registry's places in it.
    seed = state.secret_for(connection, "what-if invoices" if run.is_what_if else "invoices")
    return runs.change(connection, run, status="running", invoice_seed=seed, **lease)


def _end(connection: Connection, run: Run, status: Status, **columns: object) -> Run | None:
    over = {"finished_at": now(connection), "lease": None, "stage": None}
    return runs.change(connection, run, status=status, **over, **columns)


def succeed(
    connection: Connection,
    run: Run,
    result: bytes,
    summary: bytes,
    documents: Packed | None = None,
    tariffs: Sequence[plans.StoredTariff] = (),
    options: bytes | None = None,
) -> bool:
    """Store what was solved and publish it if that is due, unless the lease is lost."""
    done = _end(
        connection, run, "succeeded", progress=1, summary=summary, options=options or run.options
    )
    if done is None or done.finished_at is None:
        return False
    runs.store_result(connection, run, result)
    run_documents.put(connection, run, documents or {})
    plans.store_tariffs(connection, run, tariffs)
    publishing.on_success(connection, run, done.finished_at)
    return True


def fail(connection: Connection, run: Run, reason: str) -> bool:
    return _end(connection, run, "failed", error=reason) is not None


def cancel(connection: Connection, run: Run) -> Run:
    """The solver notices at its next heartbeat, and can no longer finish the run."""
    return (_end(connection, run, "cancelled") or run) if run.status in runs.UNFINISHED else run


def release(connection: Connection, run: Run, died: str | None = None) -> bool:
    """Put a run back in the queue. `died` says how its solver was lost, if not by choice."""
    deaths = run.deaths + (died is not None)
    if deaths >= MAX_DEATHS:
        reason = f"its worker died {deaths} times, perhaps out of memory; the last time, {died}"
        return fail(connection, run, reason)
    again = {"lease": None, "progress": 0, "stage": None, "started_at": None, "deaths": deaths}
    waiting = runs.change(connection, run, status="queued", **again)
    if waiting:
        _enqueue(connection, waiting)
    return waiting is not None


def abandoned(connection: Connection, silence_s: float | None) -> list[Run]:
    """Runs that nobody is solving, and that nobody would take up."""
    found = []
    if silence_s is not None:
        found = runs.silent_since(connection, now(connection) - timedelta(seconds=silence_s))
    if connection.dialect.name != "sqlite":
        from mecfed.runs.processes import queue_tables

        waiting = queue_tables.waiting(connection)
        found += [run for run in runs.queued(connection) if run.job_id not in waiting]
    return found


def recover(connection: Connection, silence_s: float | None) -> list[Run]:
    """Queue abandoned runs again. A second job for a run is harmless: only one can claim it."""
    found = abandoned(connection, silence_s)
    for run in found:
        release(connection, run, "it stopped reporting" if run.status == "running" else None)
    return found
