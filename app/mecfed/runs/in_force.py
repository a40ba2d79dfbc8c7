"""Which run answers for a time or a period, and whether it is still up to date."""

from datetime import datetime, timedelta

from sqlalchemy import Connection

from mecfed.model.periods import Period
from mecfed.store import forecasts, outages, publications, runs
from mecfed.store.entries import terms_of
from mecfed.store.runs import Run
from mecfed.store.state import State


def standing(connection: Connection, current: State) -> Run | None:
    # Not from the publications, which the first release does not write.
    return runs.find(connection, number=current.published_run or 0)


def last_plan_at(connection: Connection, current: State, moment: datetime) -> Run | None:
    """The run in force at a time that has not passed."""
    own = publications.own_at(connection, moment)
    return own.run if own else standing(connection, current)


def at(connection: Connection, current: State, moment: datetime) -> Run | None:
    """The run that was or will be in force. For a period with no plan of its own, today's standing
    run, which is taken to repeat."""
    if publications.own_at(connection, moment) is None:
        return standing(connection, current)
    found = publications.timeline(connection, moment, moment + timedelta.resolution)
    return found[0].run if found else None


def for_period(connection: Connection, current: State, period: Period | None) -> Run | None:
    """Its last plan, or else the standing one."""
    own = period and publications.last(connection, period)
    return own.run if own else standing(connection, current)


def fits_terms(connection: Connection, run: Run, current: State) -> bool:
    """Whether the slots, times and currency are still those that the run was made for."""
    return terms_of(runs.terms(connection, run)).same_calendar(terms_of(current.terms))


def is_stale(
    connection: Connection, run: Run | None, current: State, period: Period | None = None
) -> bool:
    """Whether the registry, or its period's forecasts or outages, have changed since.

    With `period`, a standing run is held against that period's, of which it has none.
    """
    if current.registry_version > ((run and run.registry_version) or 0):
        return not (run and run.is_what_if)
    if run is None or (period := run.period or period) is None:
        return False
    # Not as of now, since an outage that runs out must change nothing.
    since = run.created_at if run.period else current.now
    return forecasts.version(connection, period) != run.forecasts or bool(
        outages.unmatched(connection, period, run, since)
    )
