"""Forecasts, one for each MSP and period. Every write gives its row a new, higher number."""

from collections.abc import Collection
from datetime import datetime

from sqlalchemy import ColumnElement, Connection, delete, func, insert, select

from mecfed import codec
from mecfed.errors import Conflict
from mecfed.model.api.keys import Key
from mecfed.model.fields import id_key
from mecfed.model.periods import Calendar, Period, spelled
from mecfed.store import audit, outline, state
from mecfed.store.database import now
from mecfed.store.tables import forecasts, msps

MOST_AHEAD = 1000


def _of(period: Period) -> ColumnElement[bool]:
    return (forecasts.c.ends_at == period.ends_at) & (forecasts.c.starts_at == period.starts_at)


def check_writable(calendar: Calendar, period: Period, by: Key, moment: datetime) -> None:
    """An operator may write while the period is open, and an admin until it has ended."""
    gate = calendar.closes_at(period)
    if moment >= (period.ends_at if by.role == "admin" else gate):
        rest = "it has ended" if moment >= period.ends_at else "only an admin can still change it"
        raise Conflict(f"the gate of {period} closed at {spelled(gate)}, and {rest}")
    calendar.check_ahead(period, moment)


def get(connection: Connection, period: Period, msp_id: str) -> bytes | None:
    query = select(forecasts.c.document).where(_of(period), forecasts.c.msp_key == id_key(msp_id))
    document: bytes | None = connection.scalar(query)
    return document


def documents(connection: Connection, period: Period) -> dict[str, bytes]:
    """By the `id_key` of their MSPs."""
    rows = connection.execute(select(forecasts.c.msp_key, forecasts.c.document).where(_of(period)))
    return {row.msp_key: row.document for row in rows}


def senders(connection: Connection, period: Period, only: str | None) -> list[str]:
    query = select(forecasts.c.msp).where(_of(period))
    if only is not None:
        query = query.where(forecasts.c.msp_key == id_key(only))
    return sorted(connection.scalars(query))


def version(connection: Connection, period: Period) -> str | None:
    """None without forecasts. A write raises the highest number, and a delete lowers the count."""
    query = select(func.count(), func.max(forecasts.c.number)).where(_of(period))
    count, highest = connection.execute(query).one()
    return f"{count}-{highest}" if count else None


def ahead(connection: Connection, moment: datetime) -> list[tuple[str, datetime]]:
    """The MSP and the period's start of each forecast whose period has not ended."""
    query = select(forecasts.c.msp, forecasts.c.starts_at).where(forecasts.c.ends_at > moment)
    rows = connection.execute(query.order_by(forecasts.c.starts_at, forecasts.c.number))
    return [(row.msp, row.starts_at) for row in rows]


def _replace(connection: Connection, period: Period, msp_id: str, document: bytes | None) -> None:
    key = id_key(msp_id)
    connection.execute(delete(forecasts).where(_of(period), forecasts.c.msp_key == key))
    if document:
        row = period._asdict() | {"msp_key": key, "msp": msp_id, "document": document}
        connection.execute(insert(forecasts).values(row))


def put(
    connection: Connection, period: Period, msp_id: str, document: bytes | None, by: Key
) -> bytes | None:
    """Store a forecast that fits the profile, or with None delete it. Returns the one before."""
    old, moment = get(connection, period, msp_id), now(connection)
    if old == document:
        return old
    mine = forecasts.c.msp_key == id_key(msp_id), forecasts.c.ends_at > moment
    if not old and (connection.scalar(select(func.count()).where(*mine)) or 0) >= MOST_AHEAD:
        raise Conflict(f"MSP {msp_id!r} may have forecasts for {MOST_AHEAD:,} periods ahead")
    _replace(connection, period, msp_id, document)
    action = "deleted" if document is None else "updated" if old else "created"
    audit.record(
        connection, moment, by, [(action, msp_id)], subject="forecast", period=period.starts_at
    )
    state.periods_changed(connection)
    return old


def _site_keys(profile: bytes) -> set[str]:
    return {id_key(site.id) for site in outline.read(profile).sites}


def follow_removals(connection: Connection, after: dict[str, bytes | None]) -> None:
    """Before these profiles, by key, are replaced or removed: a site takes its forecasts along."""
    affected: Collection[str] = after.keys()
    if len(after) > 1:
        affected = after.keys() & set(connection.scalars(select(forecasts.c.msp_key).distinct()))
    for key in affected:
        mine = forecasts.c.msp_key == key
        if not connection.scalar(select(forecasts.c.number).where(mine).limit(1)):
            continue
        stored = connection.execute(select(msps.c.document).where(msps.c.key == key)).scalar_one()
        old, new = _site_keys(stored), _site_keys(after[key] or stored)
        if after[key] is None or bool(old) != bool(new):
            connection.execute(delete(forecasts).where(mine))
        elif gone := old - new:
            for row in connection.execute(select(forecasts).where(mine)).all():
                forecast = codec.loads(row.document)
                sites = forecast.pop("sites", [])
                kept = [site for site in sites if id_key(site["id"]) not in gone]
                if kept != sites:
                    forecast |= {"sites": kept} if kept else {}
                    document = codec.dumps(forecast) if forecast else None
                    _replace(connection, Period(row.starts_at, row.ends_at), row.msp, document)


def drop_ended_before(connection: Connection, moment: datetime) -> None:
    connection.execute(delete(forecasts).where(forecasts.c.ends_at < moment))
