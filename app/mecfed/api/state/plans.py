"""Which run answers a request, kept until the counters or the period change."""

from datetime import datetime
from functools import partial
from typing import NamedTuple

from mecfed.api.state.loading_cache import LoadingCache
from mecfed.model.periods import Calendar, Period
from mecfed.model.terms import Terms
from mecfed.runs import in_force
from mecfed.store import state
from mecfed.store.database import Database
from mecfed.store.entries import terms_of
from mecfed.store.runs import Run
from mecfed.store.state import State


class When(NamedTuple):
    """What a request asks about. With neither, it is now."""

    period: str | datetime | None = None  # as `read_name` gives it
    at: datetime | None = None


class Plan(NamedTuple):
    run: Run | None
    period: Period | None = None  # whose dates it is shown with; None for its own terms'
    stale: bool = False
    # Only for now: the run that takes over, and when.
    following: tuple[Run, datetime] | None = None

    @classmethod
    def of(cls, run: Run) -> "Plan":
        return cls(run, run.period)

    def dated(self, terms: Terms) -> Terms:
        """The run's terms, beginning with this period."""
        span = self.period and terms.span(0, self.period.starts_at)
        return terms.model_copy(update={"starts_at": span[0]}) if span else terms


class Plans:
    def __init__(self, database: Database) -> None:
        self._database, self._cache = database, LoadingCache(2**20)

    def _load(self, now: datetime, period: Period | None, when: When) -> tuple[Plan, int]:
        with self._database.read() as connection:
            current, following = state.read(connection), None
            if when.period:
                run = in_force.for_period(connection, current, period)
            elif when.at:
                run = in_force.at(connection, current, when.at)
            else:
                run = in_force.last_plan_at(connection, current, now)
                ends = [each.ends_at for each in (period, run and run.period) if each]
                if ends and (then := in_force.last_plan_at(connection, current, min(ends))):
                    following = (then, min(ends)) if then != run else None
                period = None
            stale = in_force.is_stale(connection, run, current)
        return Plan(run, (run and run.period) or period, stale, following), 0

    async def get(self, current: State, when: When) -> Plan:
        terms, now = terms_of(current.terms), current.now
        calendar = Calendar.of(terms) if when.period else Calendar.if_any(terms)
        period = calendar.named(when.period or when.at or now, now) if calendar else None
        versions = current.registry_version, current.periods_version, current.published_run
        key: tuple[object, ...] = versions, period, when
        while True:
            plan = await self._cache.get(key, partial(self._load, now, period, when))
            # A plan from before a change of terms can end within a period.
            if any(when) or plan.period is None or now < plan.period.ends_at:
                return plan
            key = key, plan.period
