"""Forecasts, one for each MSP and period. Every write gives its row a new, higher number."""

from collections.abc import Collection, Mapping
from datetime import datetime

from sqlalchemy import ColumnElement, Connection, bindparam, delete, func, insert, select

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


def _among(msp_ids: Collection[str] | None) -> list[ColumnElement[bool]]:
    """With many, no condition: a statement takes only so many parameters."""
    is_few = msp_ids is not None and len(msp_ids) <= 500
    return [forecasts.c.msp_key.in_(map(id_key, msp_ids or ()))] if is_few else []


def documents(
    connection: Connection, period: Period, msp_ids: Collection[str] | None = None
) -> dict[str, bytes]:
    """By the `id_key` of their MSPs: all, or at least those of these."""
    query = select(forecasts.c.msp_key, forecasts.c.document)
    rows = connection.execute(query.where(_of(period), *_among(msp_ids)))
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


def _replace(connection: Connection, period: Period, new: Mapping[str, bytes | None]) -> None:
    drop = delete(forecasts).where(_of(period), forecasts.c.msp_key == bindparam("old"))
    connection.execute(drop, [{"old": id_key(msp_id)} for msp_id in new])
    rows = [{"msp_key": id_key(m), "msp": m, "document": each} for m, each in new.items() if each]
    if rows:
        connection.execute(insert(forecasts).values(period._asdict()), rows)


def check_room(connection: Connection, more: Mapping[str, int], moment: datetime) -> None:
    """Refuse so many more forecasts of each MSP, if one would have too many."""
    query = select(forecasts.c.msp_key, func.count()).group_by(forecasts.c.msp_key)
    rows = connection.execute(query.where(forecasts.c.ends_at > moment, *_among(more)))
    counts = {row[0]: row[1] for row in rows}
    for msp_id, count in more.items():
        if counts.get(id_key(msp_id), 0) + count > MOST_AHEAD:
            raise Conflict(f"MSP {msp_id!r} may have forecasts for {MOST_AHEAD:,} periods ahead")


def change(
    connection: Connection,
    period: Period,
    changes: Mapping[str, tuple[bytes | None, bytes | None]],
    by: Key,
    moment: datetime,
) -> None:
    """For each MSP's id, the stored forecast and another. `check_room` has passed."""
    _replace(connection, period, {msp_id: new for msp_id, (_, new) in changes.items()})
    actions = [
        ("deleted" if new is None else "updated" if old else "created", msp_id)
        for msp_id, (old, new) in changes.items()
    ]
    audit.record(connection, moment, by, actions, subject="forecast", period=period.starts_at)
    state.periods_changed(connection)


def put(
    connection: Connection, period: Period, msp_id: str, document: bytes | None, by: Key
) -> bytes | None:
    """Store a forecast that fits the profile, or with None delete it. Returns the one before."""
    old, moment = get(connection, period, msp_id), now(connection)
    if old == document:
        return old
    if not old:
        check_room(connection, {msp_id: 1}, moment)
    change(connection, period, {msp_id: (old, document)}, by, moment)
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
                    _replace(connection, Period(row.starts_at, row.ends_at), {row.msp: document})


def drop_ended_before(connection: Connection, moment: datetime) -> None:
    connection.execute(delete(forecasts).where(forecasts.c.ends_at < moment))
