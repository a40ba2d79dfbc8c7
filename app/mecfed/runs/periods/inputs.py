"""Recording what a period's run is made with, inside the caller's write transaction."""

from collections.abc import Mapping
from typing import Any

from msgspec import Raw
from sqlalchemy import Connection

from mecfed import codec
from mecfed.model.periods import Calendar, Period
from mecfed.runs import in_force
from mecfed.runs.documents import adjustments, derivation
from mecfed.runs.documents.adjustments import Adjustments, Cap
from mecfed.store import forecasts, outages, publications, run_documents, runs
from mecfed.store.entries import terms_of
from mecfed.store.runs import Run
from mecfed.store.state import State


def _forecasts(connection: Connection, period: Period, replaced: Run | None) -> Mapping[str, Raw]:
    if replaced is None:
        return {key: Raw(each) for key, each in forecasts.documents(connection, period).items()}
    stored = run_documents.read(connection, replaced, adjustments.NAME)
    return adjustments.read(stored).forecasts if stored else {}


def _keep_plan_before(connection: Connection, before: Run, run: Run, slots: int) -> None:
    """It is the reference, and routing fills the empty slots from it. A copy outlasts retention."""
    names = {
        derivation.slot_before_name(slot): derivation.filled_slot_name(before, slot)
        for slot in range(slots if run.reference_run_id else run.first_slot)
    }
    run_documents.copy(connection, before, run, names)


def create(
    connection: Connection,
    current: State,
    period: Period,
    market: bytes,
    is_steady: bool,
    replaced: Run | None,
    **columns: Any,
) -> Run:
    """A re-plan names the run that it replaces, and keeps that one's forecasts."""
    calendar = Calendar.of(terms_of(current.terms))
    calendar.check_ahead(period, current.now)
    first_slot = calendar.slots_touched(period, current.now, None).start
    touching = outages.touching(connection, period, current.now, columns["registry_version"])
    caps = []
    for outage in touching:
        slots = calendar.slots_touched(period, outage.starts_at, outage.ends_at)
        caps.append(Cap(outage.address, slots.start, slots.stop, outage.capacity))
    plan = publications.plan_for(connection, period)
    before = plan.run if plan and in_force.fits_terms(connection, plan.run, current) else None
    reference = before if is_steady and before and (replaced or before.period) else None
    run = runs.create(
        connection,
        market,
        **columns,
        **period._asdict(),
        first_slot=first_slot,
        forecasts=replaced.forecasts if replaced else forecasts.version(connection, period),
        outages=codec.dumps({outage.id: outage.address for outage in touching}),
        reference_run_id=reference and reference.id,
    )
    sent = dict(_forecasts(connection, period, replaced))
    document = run_documents.pack(Adjustments(period.starts_at, first_slot, sent, caps))
    run_documents.put(connection, run, {adjustments.NAME: document})
    if before:
        _keep_plan_before(connection, before, run, calendar.slots)
    return run
