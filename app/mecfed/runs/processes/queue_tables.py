"""The adapter to Procrastinate's tables. A job only points at a run; the run is the truth."""

from functools import cache

from procrastinate import App, SyncPsycopgConnector
from procrastinate.exceptions import ConnectorException
from sqlalchemy import Connection, text

from mecfed.errors import Unavailable
from mecfed.store.runs import Run

TASK = "mecfed.solve"


@cache
def _producer() -> App:
    # Never opened: every job is written on the caller's own connection.
    return App(connector=SyncPsycopgConnector())


def defer(connection: Connection, run: Run) -> int:
    """Add the run's job, in the caller's transaction."""
    job = _producer().configure_task(
        TASK,
        priority=run.urgency,
        connection=connection.connection.driver_connection,
    )
    try:
        return job.defer(run_id=run.id)
    except ConnectorException as error:
        raise Unavailable("the database did not take the run; try again shortly") from error


def waiting(connection: Connection) -> set[int]:
    return set(connection.scalars(text("SELECT id FROM procrastinate_jobs WHERE status = 'todo'")))


def live_workers(connection: Connection, silence_s: float) -> int:
    query = text(
        "SELECT count(*) FROM procrastinate_workers "
        "WHERE last_heartbeat > now() - make_interval(secs => :silence)"
    )
    return int(connection.execute(query, {"silence": float(silence_s)}).scalar_one())


def drop_orphans(connection: Connection) -> None:
    """Delete the jobs that lost workers had taken. `lifecycle.recover` sees to their runs."""
    connection.execute(
        text("DELETE FROM procrastinate_jobs WHERE status = 'doing' AND worker_id IS NULL")
    )
