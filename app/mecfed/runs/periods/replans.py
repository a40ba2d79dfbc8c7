"""Planning a period again when its plan no longer fits the outages, or routes to what has gone."""

from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from time import monotonic

from sqlalchemy import Connection

from mecfed import codec, logs
from mecfed.model.fields import id_key
from mecfed.model.options import Options
from mecfed.model.periods import Calendar, Period
from mecfed.runs import in_force, lifecycle
from mecfed.runs.periods.amendments import Amended, amend
from mecfed.runs.processes.offload import offload
from mecfed.runs.publishing import REPLAN
from mecfed.store import firms, outages, publications, registry, runs, state
from mecfed.store.database import Database
from mecfed.store.entries import digest, terms_of
from mecfed.store.publications import Publication
from mecfed.store.state import State

_NEAR = timedelta(minutes=10)
# A re-plan waits for changes to pause this long, but not for longer than that.
_QUIET_S, _LONGEST_BURST_S = 1, 4


@dataclass(frozen=True)
class _Doubt:
    """A plan that may need doing again. Equal doubts have the same answer."""

    plan: Publication
    outages: frozenset[tuple[str, str]]  # the id and address of each that it does not match
    registry_version: int


def _watched(current: State) -> list[Period]:
    if (calendar := Calendar.if_any(terms_of(current.terms))) is None:
        return []
    running = calendar.at(current.now)
    is_near = running.ends_at - current.now <= max(calendar.gate, _NEAR)
    return [running, calendar.at(running.ends_at)][: 1 + is_near]


def _doubt(connection: Connection, period: Period, current: State) -> _Doubt | None:
    if (plan := publications.plan_for(connection, period)) is None:
        return None
    unmatched = outages.unmatched(connection, period, plan.run, current.now)
    has_changed = plan.run.period and plan.run.registry_version != current.registry_version
    if not (unmatched or has_changed):
        return None
    return _Doubt(plan, frozenset(unmatched.items()), current.registry_version)


def _submit(connection: Connection, period: Period, doubt: _Doubt, amended: Amended) -> bool:
    """False if it has to wait for a re-plan that is under way."""
    current, plan = state.read(connection), doubt.plan
    last = publications.plan_for(connection, period)
    if period not in _watched(current) or last is None or last.number != plan.number:
        return False
    for run in runs.of_period(connection, period, REPLAN):
        if run.status in runs.UNFINISHED and run.replaces == plan.number:
            return False
        lifecycle.cancel(connection, run)
    touching = outages.touching(connection, period, current.now, plan.run.registry_version)
    # So one that failed, or that an admin cancelled, is not tried again until something changes.
    key = digest(codec.dumps([period, plan.number, [o.id for o in touching]]) + amended.market)
    is_new = not runs.find(connection, owner=REPLAN, idempotency_key=key)
    if is_new and in_force.fits_terms(connection, plan.run, current):
        stored = codec.loads(plan.run.options)
        options = codec.validate(Options, stored | {"ties": "steady", "publish": True})
        run = lifecycle.submit_replan(connection, period, plan, amended.market, options, key)
        logs.event("re-plan submitted", run_id=run.id)
    return True


@dataclass
class _Watch:
    doubt: _Doubt
    first_seen_s: float
    last_changed_s: float
    is_settled: bool = False


class Replanner:
    """Any number of processes may each have one."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._watches: dict[Period, _Watch] = {}

    def check(self) -> None:
        with self._database.read() as connection:
            current = state.read(connection)
            periods = _watched(current) if current.periods_version else []
            doubts = {period: _doubt(connection, period, current) for period in periods}
        before, self._watches, now_s = self._watches, {}, monotonic()
        for period, doubt in doubts.items():
            if doubt is None:
                continue
            watch = before.get(period)
            if watch is None or watch.doubt != doubt:
                since_s = watch.first_seen_s if watch and not watch.is_settled else now_s
                watch = _Watch(doubt, since_s, now_s)
            self._watches[period] = watch
            due_s = min(watch.last_changed_s + _QUIET_S, watch.first_seen_s + _LONGEST_BURST_S)
            if not watch.is_settled and now_s >= due_s:
                watch.is_settled = self._settle(period, doubt)

    def _settle(self, period: Period, doubt: _Doubt) -> bool:
        run = doubt.plan.run
        with self._database.read() as connection:
            under_way = runs.of_period(connection, period, REPLAN)
            if any(
                r.status in runs.UNFINISHED and r.replaces == doubt.plan.number for r in under_way
            ):
                return False
            snapshot, today = runs.snapshot(connection, run), registry.market(connection)
            passed_on = firms.passed_on_since(connection, run.registry_version)
        amended = offload(len(snapshot) + len(today), partial(amend, snapshot, today, passed_on))
        concerns_it = any(id_key(address) in amended.names for _, address in doubt.outages)
        if not (concerns_it or (run.period and amended.misroutes)):
            return True
        with self._database.write() as connection:
            return _submit(connection, period, doubt, amended)
