"""Prometheus metrics. No label holds an id, and no value is money."""

from collections.abc import Iterator
from functools import cache
from typing import get_args

from prometheus_client import CollectorRegistry, Gauge, Histogram, ProcessCollector, generate_latest
from sqlalchemy import Connection

from mecfed.model.api.runs import Status
from mecfed.model.periods import Calendar
from mecfed.runs import in_force
from mecfed.store import outages, publications, runs, state, subscriptions
from mecfed.store.entries import terms_of
from mecfed.store.state import State


def _of_periods(connection: Connection, current: State) -> Iterator[tuple[str, str, float]]:
    if calendar := Calendar.if_any(terms_of(current.terms)):
        period = calendar.named("next", current.now)
        plan = publications.last(connection, period)
        # A re-plan of the standing run would hide a gate that was missed.
        is_planned = plan is not None and plan.outranks > 0
        yield "next_period_planned", "1 if the next period has a plan of its own", is_planned
        yield "next_gate_timestamp_seconds", "Its gate", calendar.closes_at(period).timestamp()
        yield (
            "outages",
            "Outages that have not ended",
            outages.count_unended(connection, current.now),
        )


class Metrics:
    def __init__(self) -> None:
        self._registry = CollectorRegistry()
        ProcessCollector(registry=self._registry)
        requests = Histogram(
            "mecfed_http_request_seconds",
            "Time to answer a request",
            ["method", "route", "status"],
            buckets=(0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, 60),
            registry=self._registry,
        )
        self.requests = cache(requests.labels)

    def render(self, connection: Connection, workers: int) -> bytes:
        current, counts = state.read(connection), runs.by_status(connection)
        published = in_force.last_plan_at(connection, current, current.now)
        stale = in_force.is_stale(connection, published, current)
        at = published.finished_at.timestamp() if published and published.finished_at else 0
        last = publications.in_force(connection, current.now)
        since = max(last.published_at, last.run.starts_at or last.published_at) if last else None
        shared = CollectorRegistry()
        for name, meaning, value in (
            ("msps", "Registered MSPs", current.msp_count),
            ("links", "Registered links", current.link_count),
            ("workers", "Workers that are alive", workers),
            ("notices_waiting", "Notices not yet delivered", subscriptions.waiting(connection)),
            ("stale", "1 if what it was made with has changed since", stale),
            ("published_timestamp_seconds", "When the published run ended", at),
            (
                "in_force_timestamp_seconds",
                "When it was last put in force",
                since.timestamp() if since else 0,
            ),
            *_of_periods(connection, current),
        ):
            Gauge(f"mecfed_{name}", meaning, registry=shared).set(value)
        by_status = Gauge("mecfed_runs", "Stored runs", ["status"], registry=shared)
        for status in get_args(Status):
            by_status.labels(status).set(counts.get(status, 0))
        return generate_latest(self._registry) + generate_latest(shared)
