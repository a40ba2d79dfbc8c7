"""A period, as each role sees it."""

from sqlalchemy import Connection

from mecfed import codec
from mecfed.model.api.keys import Key
from mecfed.model.api.periods import PeriodState, PlanInForce
from mecfed.model.periods import Calendar, Period
from mecfed.runs import in_force
from mecfed.runs.publishing import GATE, REPLAN
from mecfed.store import forecasts, publications, runs
from mecfed.store.runs import Run
from mecfed.store.state import State


def _trouble(connection: Connection, run: Run, current: State, key: Key) -> str | None:
    if not (run.was_published or in_force.fits_terms(connection, run, current)):
        return "was made under other terms"
    if run.status in runs.UNFINISHED:
        return f"is {run.status}"
    if run.status == "succeeded":
        return None if codec.loads(run.options).get("publish", True) else "waits for review"
    if run.status == "failed":
        # The cause may name any MSP.
        return f"failed: {run.error}" if key.role == "admin" else "failed"
    return "was cancelled"


def _note(connection: Connection, period: Period, current: State, key: Key) -> str | None:
    """A re-plan holds the old prices, so it does not settle what the gate left open."""
    own = {run.owner: run for run in runs.of_period(connection, period, GATE, REPLAN)}
    plan, notes = publications.plan_for(connection, period), []
    for run in own.values():
        if run.replaces:
            is_open = plan is not None and plan.number == run.replaces
        else:
            is_open = plan is None or plan.run.period is None or plan.outranks < run.number
        if is_open and (trouble := _trouble(connection, run, current, key)):
            which = "the re-plan" if run.replaces else "the gate's run"
            notes.append(f"{which} {run.id} {trouble}")
    return "; ".join(notes) or None


def shown(
    connection: Connection, calendar: Calendar, period: Period, current: State, key: Key
) -> PeriodState:
    plan = in_force.for_period(connection, current, period)
    return PeriodState(
        **period._asdict(),
        closes_at=calendar.closes_at(period),
        status=calendar.status(period, current.now),
        stale=in_force.is_stale(connection, plan, current, period),
        forecasts=[] if key.former else forecasts.senders(connection, period, key.msp),
        plans=[
            PlanInForce(run_id=each.run.id, starts_at=each.starts_at, ends_at=each.ends_at)
            for each in publications.timeline(connection, *period)
        ],
        note=_note(connection, period, current, key),
    )
