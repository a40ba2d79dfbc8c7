"""Runs, each with its snapshot of the market and its result."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import msgspec
from sqlalchemy import ColumnElement, Connection, Table, delete, false, func, insert, select, update

from mecfed import codec
from mecfed.model.api.runs import Status
from mecfed.model.periods import Period
from mecfed.store import state
from mecfed.store.books.tables import spans, tariffs
from mecfed.store.database import now
from mecfed.store.paging import Paging
from mecfed.store.tables import publications, results, runs, snapshots

UNFINISHED = ("queued", "running")

_PARTS = msgspec.json.Decoder(dict[str, msgspec.Raw])


@dataclass(frozen=True)
class Run:
    number: int
    id: str
    owner: str
    idempotency_key: str | None
    request_digest: str
    registry_version: int | None
    options: bytes
    status: Status
    progress: float
    stage: str | None
    error: str | None
    summary: bytes | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    lease: str | None
    heartbeat_at: datetime | None
    deaths: int
    job_id: int | None
    was_published: bool | None
    terms: bytes | None
    starts_at: datetime | None
    ends_at: datetime | None
    first_slot: int
    forecasts: str | None
    outages: bytes | None
    reference_run_id: str | None
    replaces: int | None
    invoice_seed: str | None = field(repr=False)  # a secret

    @property
    def is_what_if(self) -> bool:
        return self.registry_version is None

    @property
    def period(self) -> Period | None:
        """None for a standing or what-if run."""
        return Period(self.starts_at, self.ends_at) if self.starts_at and self.ends_at else None

    @property
    def planned_outages(self) -> dict[str, str]:
        return dict(codec.loads(self.outages)) if self.outages else {}

    @property
    def urgency(self) -> int:
        """Re-plans are solved first, and what-if runs last."""
        return 2 if self.replaces else 0 if self.is_what_if else 1


def is_for(period: Period | None) -> ColumnElement[bool]:
    if period is None:
        return runs.c.ends_at.is_(None)
    return (runs.c.ends_at == period.ends_at) & (runs.c.starts_at == period.starts_at)


def _where(connection: Connection, *conditions: ColumnElement[bool]) -> list[Run]:
    query = select(runs).where(*conditions).order_by(runs.c.number)
    return [Run(**row) for row in connection.execute(query).mappings()]


def find(connection: Connection, **columns: object) -> Run | None:
    found = _where(connection, *(runs.c[name] == value for name, value in columns.items()))
    return found[0] if found else None


def queued(connection: Connection) -> list[Run]:
    """In the order to solve them."""
    return sorted(_where(connection, runs.c.status == "queued"), key=lambda run: -run.urgency)


def of_period(connection: Connection, period: Period, *owners: str) -> list[Run]:
    """Oldest first."""
    return _where(connection, is_for(period), runs.c.owner.in_(owners))


def silent_since(connection: Connection, moment: datetime) -> list[Run]:
    return _where(connection, runs.c.status == "running", runs.c.heartbeat_at <= moment)


def try_a_heartbeat(connection: Connection) -> None:
    """Fails or waits as a heartbeat would, if any run is due to send one, and changes nothing."""
    if _where(connection, runs.c.status == "running"):
        connection.execute(update(runs).where(false()).values(heartbeat_at=None))


def unfinished(connection: Connection, owner: str) -> int:
    return len(_where(connection, runs.c.owner == owner, runs.c.status.in_(UNFINISHED)))


def by_status(connection: Connection) -> dict[str, int]:
    rows = connection.execute(select(runs.c.status, func.count()).group_by(runs.c.status))
    return {row[0]: row[1] for row in rows}


def page(
    connection: Connection, paging: Paging, owner: str | None
) -> tuple[Sequence[Run], int | None]:
    query = select(runs).where(*([runs.c.owner == owner] if owner else []))
    rows, cursor = paging.fetch(
        connection, query, runs.c.number, newest_first=True, private=bool(owner)
    )
    return [Run(**row) for row in rows], cursor


def create(connection: Connection, market: bytes, **columns: Any) -> Run:
    fresh = {"id": f"run_{secrets.token_hex(10)}", "status": "queued", "progress": 0, "deaths": 0}
    connection.execute(insert(runs).values(**fresh, **columns, created_at=now(connection)))
    # Read back, here and below, because RETURNING needs SQLite 3.35.
    (run,) = _where(connection, runs.c.id == fresh["id"])
    connection.execute(insert(snapshots).values(run=run.number, document=market))
    return run


def change(connection: Connection, run: Run, **columns: object) -> Run | None:
    """Update a run, unless its status or its lease is no longer what the caller saw."""
    same = runs.c.number == run.number, runs.c.status == run.status, runs.c.lease == run.lease
    changed = connection.execute(update(runs).where(*same).values(columns)).rowcount
    return find(connection, number=run.number) if changed else None


def _document(connection: Connection, table: Table, run: Run) -> bytes | None:
    found: bytes | None = connection.scalar(
        select(table.c.document).where(table.c.run == run.number)
    )
    return found


def snapshot(connection: Connection, run: Run) -> bytes:
    return _document(connection, snapshots, run) or b""


def terms(connection: Connection, run: Run) -> bytes | None:
    """The document of its terms, which an older run has only in its snapshot."""
    return run.terms or bytes(_PARTS.decode(snapshot(connection, run)).get("terms", b"")) or None


def result(connection: Connection, run: Run) -> bytes | None:
    return _document(connection, results, run)


def store_result(connection: Connection, run: Run, document: bytes) -> None:
    connection.execute(insert(results).values(run=run.number, document=document))


def drop_finished_before(connection: Connection, moment: datetime) -> int:
    """Delete a batch of runs that ended before `moment`, and have not been in force since.

    A period's runs stay until it has ended before `moment` too, so that its record is whole.
    Nothing goes before bills have their own record of it, and what that names keeps its tariffs.
    """
    current = state.read(connection)
    published, moment = current.published_run or 0, min(moment, current.recorded_until or moment)
    recent = select(publications.c.run).where(
        publications.c.replaced_at.is_(None) | (publications.c.replaced_at >= moment)
    )
    standing = is_for(None) & (runs.c.number != published) & runs.c.number.not_in(recent)
    old = select(runs.c.number).where(
        runs.c.finished_at < moment, standing | (runs.c.ends_at < moment)
    )
    batch = set(connection.scalars(old.limit(200)))
    billed = set(connection.scalars(select(spans.c.run).where(spans.c.run.in_(batch))))
    connection.execute(delete(tariffs).where(tariffs.c.run.in_(batch - billed)))
    return connection.execute(delete(runs).where(runs.c.number.in_(batch))).rowcount
