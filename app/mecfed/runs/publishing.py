"""Publishing a run, and telling subscribers, inside the caller's write transaction."""

from datetime import datetime

from sqlalchemy import Connection

from mecfed import codec
from mecfed.errors import Conflict
from mecfed.model.api.keys import Key
from mecfed.model.api.notices import PUBLISHED, NoticeData, PublicationNotice
from mecfed.model.periods import Calendar, spelled
from mecfed.runs import in_force
from mecfed.store import audit, publications, state, subscriptions
from mecfed.store.entries import terms_of
from mecfed.store.runs import Run
from mecfed.store.state import State

# The owners of the runs that the broker submits for a period.
GATE, REPLAN = "gate", "re-plan"


def is_unannounced(connection: Connection, current: State) -> bool:
    run = in_force.last_plan_at(connection, current, current.now)
    return (run and run.number) != current.announced_run


def announce(connection: Connection, at: datetime) -> None:
    """Tell subscribers once of each change of the run in force."""
    current = state.read(connection)
    run = in_force.last_plan_at(connection, current, current.now)
    if (run and run.number) != current.announced_run:
        state.change(connection, announced_run=run and run.number)
        if run:
            notice = PublicationNotice(type=PUBLISHED, timestamp=at, data=NoticeData(run_id=run.id))
            subscriptions.announce(connection, codec.dumps(notice))


def _publish(connection: Connection, run: Run, at: datetime, by: Key | None) -> None:
    publications.add(connection, run, at, explicit=by is not None)
    if in_force.fits_terms(connection, run, current := state.read(connection)):
        calendar = Calendar.if_any(terms_of(current.terms))
        publications.end_former_periods(connection, calendar, max(at, run.starts_at or at))
    if run.owner in (GATE, REPLAN):
        by = by or Key(id=run.owner, role="admin", name="the broker", created_at=None)
    if by:
        audit.record_publication(connection, at, by, run)
    announce(connection, at)


def _too_late(connection: Connection, run: Run, current: State) -> str | None:
    if run.period and run.period.ends_at <= current.now:
        return f"{run.period} ended at {spelled(run.period.ends_at)}"
    if run.period and not in_force.fits_terms(connection, run, current):
        return f"the slots, times or currency have changed since this run for {run.period}"
    return None


def on_success(connection: Connection, run: Run, at: datetime) -> None:
    """Publish a registry run, unless it is held for review, too late or outranked."""
    if run.is_what_if or not codec.loads(run.options).get("publish", True):
        return
    publications.catch_up(connection)
    if run.replaces:
        plan = publications.plan_for(connection, run.period)
        is_due = plan is not None and plan.number == run.replaces
    else:
        last = publications.last(connection, run.period)
        is_due = last is None or run.number > last.outranks
    if is_due and not _too_late(connection, run, state.read(connection)):
        _publish(connection, run, at, by=None)


def publish(connection: Connection, run: Run, by: Key) -> publications.Publication:
    """An admin's choice. Repeating it tells nobody again, so a retry is harmless."""
    publications.catch_up(connection)
    current, last = state.read(connection), publications.last(connection, run.period)
    if cause := _too_late(connection, run, current):
        raise Conflict(cause)
    if last is None or last.run.number != run.number:
        _publish(connection, run, current.now, by)
    return publications.outrank_submitted(connection, run.period)
