"""Prometheus metrics. No label holds an id, and no value is money."""

from functools import cache
from typing import get_args

from prometheus_client import CollectorRegistry, Gauge, Histogram, ProcessCollector, generate_latest
from sqlalchemy import Connection

from mecfed.model.api.runs import Status
from mecfed.store import publications, runs, state, subscriptions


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
        published = runs.find(connection, number=current.published_run or 0)
        at = published.finished_at.timestamp() if published and published.finished_at else 0
        in_force = publications.newest(connection)
        since = in_force.published_at.timestamp() if in_force else 0
        shared = CollectorRegistry()
        for name, meaning, value in (
            ("msps", "Registered MSPs", current.msp_count),
            ("links", "Registered links", current.link_count),
            ("workers", "Workers that are alive", workers),
            ("notices_waiting", "Notices not yet delivered", subscriptions.waiting(connection)),
            ("stale", "1 if the registry changed since", runs.is_stale(published, current)),
            ("published_timestamp_seconds", "When the published run ended", at),
            ("in_force_timestamp_seconds", "When it was last put in force", since),
        ):
            Gauge(f"mecfed_{name}", meaning, registry=shared).set(value)
        by_status = Gauge("mecfed_runs", "Stored runs", ["status"], registry=shared)
        for status in get_args(Status):
            by_status.labels(status).set(counts.get(status, 0))
        return generate_latest(self._registry) + generate_latest(shared)
