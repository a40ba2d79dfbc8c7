"""Subscriptions, and the notices that wait to be delivered to them."""

import base64
import secrets
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, delete, func, insert, select, update

from mecfed.errors import Conflict, NotFound
from mecfed.model.api.keys import firm_key
from mecfed.model.api.notices import BILL_ISSUED, PUBLISHED, Event, IssuedSubscription, Subscription
from mecfed.model.fields import id_key
from mecfed.store.database import now
from mecfed.store.keys import CONFIGURED_ADMIN, unexpired
from mecfed.store.paging import Paging
from mecfed.store.tables import keys, notices, subscriptions

_ENABLED = subscriptions.c.disabled_at.is_(None)


@dataclass(frozen=True)
class Notice:
    id: str
    subscription: str
    body: bytes
    attempts: int
    url: str
    secret: str


def _events(stored: str | None) -> list[str]:
    return (stored or PUBLISHED).split()


def create(
    connection: Connection, owner: str, url: str, most: int, events: Iterable[Event] = (PUBLISHED,)
) -> IssuedSubscription:
    if (connection.scalar(select(func.count()).where(subscriptions.c.owner == owner)) or 0) >= most:
        raise Conflict(f"a key may have {most} subscriptions (MECFED_MAX_SUBSCRIPTIONS)")
    made = IssuedSubscription(
        id=f"sub_{secrets.token_hex(8)}",
        url=url,
        events=[*dict.fromkeys(events)],
        created_at=now(connection),
        last_delivered_at=None,
        last_error=None,
        secret=f"whsec_{base64.b64encode(secrets.token_bytes(24)).decode()}",
    )
    row = made.model_dump() | {"events": " ".join(made.events), "owner": owner}
    connection.execute(insert(subscriptions).values(row))
    return made


def page(
    connection: Connection, paging: Paging, owner: str
) -> tuple[list[Subscription], int | None]:
    query = select(subscriptions).where(subscriptions.c.owner == owner)
    rows, cursor = paging.fetch(connection, query, subscriptions.c.number, private=True)
    found = (dict(row) | {"events": _events(row["events"])} for row in rows)
    return [*map(Subscription.model_validate, found)], cursor


def remove(connection: Connection, owner: str, subscription_id: str) -> None:
    mine = subscriptions.c.id == subscription_id, subscriptions.c.owner == owner
    if not connection.execute(delete(subscriptions).where(*mine)).rowcount:
        raise NotFound(f"this key has no subscription {subscription_id!r}")


def _subscribed(connection: Connection, event: Event) -> list[Row[Any]]:
    """Each with its owner, and the role and MSP of that key if it is a stored one."""
    own = subscriptions.c.id, subscriptions.c.events, subscriptions.c.owner
    query = select(*own, keys.c.role, keys.c.msp, keys.c.firm)
    query = query.where(_ENABLED, unexpired(now(connection)))
    rows = connection.execute(query.outerjoin(keys, keys.c.id == subscriptions.c.owner))
    return [row for row in rows if event in _events(row.events)]


def _queue(connection: Connection, sent: Iterable[tuple[str, bytes]]) -> None:
    common = {"attempts": 0, "due_at": now(connection)}
    rows = [
        common | {"id": f"msg_{secrets.token_hex(12)}", "subscription": subscription, "body": body}
        for subscription, body in sent
    ]
    if rows:
        connection.execute(insert(notices), rows)


def announce(connection: Connection, body: bytes) -> None:
    """A publication, to any key."""
    _queue(connection, ((row.id, body) for row in _subscribed(connection, PUBLISHED)))


def announce_bills(connection: Connection, bills: Iterable[tuple[bytes, str, str]]) -> None:
    """Each body goes to the admins, and to the operators of its two firms, given by their keys."""
    admins, by_msp = [], defaultdict(list)
    for row in _subscribed(connection, BILL_ISSUED):
        if row.role == "admin" or row.owner == CONFIGURED_ADMIN.id:
            admins.append(row.id)
        elif row.role == "operator":
            by_msp[firm_key(id_key(row.msp), row.firm)].append(row.id)
    told = ((body, [*admins, *by_msp[one], *by_msp[other]]) for body, one, other in bills)
    _queue(connection, ((subscription, body) for body, each in told for subscription in each))


def waiting(connection: Connection) -> int:
    return connection.scalar(select(func.count()).select_from(notices)) or 0


def _unpaused_at(moment: datetime) -> ColumnElement[bool]:
    return subscriptions.c.paused_until.is_(None) | (subscriptions.c.paused_until <= moment)


def due(connection: Connection, most: int) -> list[Notice]:
    moment = now(connection)
    columns = notices.c.id, notices.c.subscription, notices.c.body, notices.c.attempts
    query = (
        select(*columns, subscriptions.c.url, subscriptions.c.secret)
        .join_from(notices, subscriptions)
        .where(notices.c.due_at <= moment, _unpaused_at(moment))
        # First attempts first, so that dead endpoints do not hold up live ones.
        .order_by(notices.c.attempts, notices.c.due_at)
    )
    return [Notice(*row) for row in connection.execute(query.limit(most))]


def postpone(connection: Connection, notice: Notice, seconds: float) -> None:
    later = {
        "due_at": now(connection) + timedelta(seconds=seconds),
        "attempts": notice.attempts + 1,
    }
    connection.execute(update(notices).where(notices.c.id == notice.id).values(later))


def discard(connection: Connection, notice: Notice) -> None:
    connection.execute(delete(notices).where(notices.c.id == notice.id))


def note_attempt(connection: Connection, notice: Notice, error: str | None) -> None:
    outcome = {"last_error": error} | ({} if error else {"last_delivered_at": now(connection)})
    mine = subscriptions.c.id == notice.subscription
    connection.execute(update(subscriptions).where(mine, _ENABLED).values(outcome))


def pause(connection: Connection, subscription_id: str, seconds: float) -> None:
    """Hold back all its notices, also those still to come. No pause shortens another."""
    end = now(connection) + timedelta(seconds=seconds)
    mine = subscriptions.c.id == subscription_id
    connection.execute(
        update(subscriptions).where(mine, _unpaused_at(end)).values(paused_until=end)
    )


def disable(connection: Connection, subscription_id: str) -> None:
    """It stays listed, so that its owner can see why nothing comes."""
    mine = subscriptions.c.id == subscription_id
    connection.execute(update(subscriptions).where(mine).values(disabled_at=now(connection)))
    connection.execute(delete(notices).where(notices.c.subscription == subscription_id))
