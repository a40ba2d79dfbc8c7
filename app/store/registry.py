"""The registered profiles, in the order of their registration."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any, NamedTuple

from sqlalchemy import Connection, bindparam, delete, func, insert, select

from app import codec
from app.game import Limits, Profile
from app.model.fields import id_key
from app.store import audit, state
from app.store.database import now
from app.store.keys import Key
from app.store.paging import Paging
from app.store.tables import msps

_AT_ONCE = 1000


class Entry(NamedTuple):
    """A valid profile as it is stored. Large markets move about in this form, never as models."""

    key: str
    id: str
    link_count: int
    digest: str
    document: bytes

    @classmethod
    def of(cls, profile: Profile) -> "Entry":
        document = codec.dumps(profile)
        return cls(id_key(profile.id), profile.id, len(profile.links), digest(document), document)


@dataclass(frozen=True)
class Stored:
    id: str
    position: int
    link_count: int
    digest: str


_ENTRY = select(*(msps.c[name] for name in Entry._fields))


def digest(document: bytes) -> str:
    return hashlib.sha256(document).hexdigest()[:32]


def as_market(documents: Iterable[bytes]) -> bytes:
    return b'{"msps":[%b]}' % b",".join(documents)


def get(connection: Connection, msp_id: str) -> Entry | None:
    row = connection.execute(_ENTRY.where(msps.c.key == id_key(msp_id))).first()
    return Entry(*row) if row else None


def page(
    connection: Connection, paging: Paging, only: str | None
) -> tuple[list[bytes], int | None]:
    query = select(msps.c.position, msps.c.document)
    if only is not None:
        query = query.where(msps.c.key == id_key(only))
    rows, cursor = paging.fetch(connection, query, msps.c.position)
    return [row["document"] for row in rows], cursor


def market(connection: Connection) -> bytes:
    return as_market(connection.scalars(select(msps.c.document).order_by(msps.c.position)))


def stored(connection: Connection, keys: Sequence[str] | None = None) -> dict[str, Stored]:
    """What is known of some profiles, or of all, without their documents."""
    query = select(msps.c.key, msps.c.id, msps.c.position, msps.c.link_count, msps.c.digest)
    if keys is not None and len(keys) <= _AT_ONCE:
        query = query.where(msps.c.key.in_(keys))
    return {row[0]: Stored(*row[1:]) for row in connection.execute(query)}


def put(connection: Connection, entries: Sequence[Entry], by: Key, limits: Limits) -> None:
    """Add or update profiles, and leave the others."""
    before, known = state.read(connection), stored(connection, [entry.key for entry in entries])
    old = [known[entry.key] for entry in entries if entry.key in known]
    links = sum(entry.link_count for entry in entries) - sum(each.link_count for each in old)
    limits.check_size(before.msp_count + len(entries) - len(old), before.link_count + links)
    fresh = count((connection.scalar(select(func.max(msps.c.position))) or 0) + 1)
    placed = [(e, known[e.key].position if e.key in known else next(fresh)) for e in entries]
    _apply(connection, placed, [], known, by)


def replace(connection: Connection, entries: Sequence[Entry], by: Key) -> None:
    """Make the registry exactly these profiles, in this order."""
    known, kept = stored(connection), {entry.key for entry in entries}
    gone = [key for key in known if key not in kept]
    _apply(connection, [(entry, at) for at, entry in enumerate(entries, 1)], gone, known, by)


def remove(connection: Connection, entry: Entry, by: Key) -> None:
    _apply(connection, [], [entry.key], stored(connection, [entry.key]), by)


def _apply(
    connection: Connection,
    placed: Sequence[tuple[Entry, int]],
    gone: Sequence[str],
    known: dict[str, Stored],
    by: Key,
) -> None:
    rows: list[dict[str, Any]] = []
    dropped, actions = list(gone), [("deleted", known[key].id) for key in gone]
    for entry, position in placed:
        old = known.get(entry.key)
        if old is None or old.digest != entry.digest:
            actions.append(("updated" if old else "created", entry.id))
        elif old.position == position:
            continue
        rows.append(entry._asdict() | {"position": position})
        dropped += [entry.key] if old else []
    if dropped:
        drop = delete(msps).where(msps.c.key == bindparam("old"))
        connection.execute(drop, [{"old": key} for key in dropped])
    if rows:
        connection.execute(insert(msps), rows)
    # Writing what is already there leaves the published result current.
    if actions:
        before, moment = state.read(connection), now(connection)
        links = sum(row["link_count"] for row in rows) - sum(known[k].link_count for k in dropped)
        audit.record(connection, moment, by, actions)
        state.change(
            connection,
            registry_version=before.registry_version + 1,
            msp_count=before.msp_count + len(rows) - len(dropped),
            link_count=before.link_count + links,
            first_unsolved_at=before.first_unsolved_at or moment,
            last_unsolved_at=moment,
        )
