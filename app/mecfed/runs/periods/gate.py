"""What the broker does as time passes: a period's run at its gate, and the notice at its start."""

from collections.abc import Iterator

from sqlalchemy import Connection

from mecfed import codec, logs
from mecfed.model.options import Options, with_agreed
from mecfed.model.periods import Calendar, Period
from mecfed.runs import in_force, lifecycle, publishing
from mecfed.store import publications, state
from mecfed.store.database import Database
from mecfed.store.entries import terms_of
from mecfed.store.state import State


def _due(current: State) -> Iterator[Period]:
    """The periods whose gates have passed unhandled, unless they have ended too."""
    if current.next_gate_for and (calendar := Calendar.if_any(terms_of(current.terms))):
        start = max(current.next_gate_for, current.now)
        yield from calendar.between(start, calendar.first_open(current.now).starts_at)


def _close(connection: Connection, period: Period, current: State) -> None:
    plan = publications.last(connection, period)
    if plan is None or in_force.is_stale(connection, plan.run, current):
        agreed = with_agreed({}, terms_of(current.terms).run_options, for_period=True)
        submission = lifecycle.Submission(codec.validate(Options, agreed), period=period.starts_at)
        run = lifecycle.submit(connection, submission, publishing.GATE)
        logs.event("gate closed", run_id=run.id)
    state.change(connection, next_gate_for=period.ends_at)


def keep_time(database: Database) -> None:
    """Any number of processes may call this at once: each step is one transaction."""
    while True:
        with database.read() as connection:
            current = state.read(connection)
            # Until a period has been planned, only a publication changes what is in force.
            has_news = current.periods_version and publishing.is_unannounced(connection, current)
            if not (has_news or any(_due(current))):
                return
        with database.write() as connection:
            publications.catch_up(connection)
            current = state.read(connection)
            publishing.announce(connection, current.now)
            if period := next(_due(current), None):
                _close(connection, period, current)
