"""Which firm holds an id. Several may in turn, and none sees what belongs to another.

A firm that is removed can come back, by its own key or by an admin who restores its very profile.
The id passes to the next firm when an admin registers any other profile under it, or issues a key
for it.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from sqlalchemy import Connection, Row, bindparam, delete, insert, select, update

from mecfed.errors import Forbidden
from mecfed.model.api.keys import Firm, Key
from mecfed.model.fields import id_key
from mecfed.store import state
from mecfed.store.database import now
from mecfed.store.entries import AT_ONCE
from mecfed.store.tables import departures, outages

_SUCCEEDED = departures.c.succeeded_at.is_not(None)


class Holders:
    """The firms that have held some ids. Each id is given by its `id_key`."""

    def __init__(self, connection: Connection, msp_keys: Collection[str] | None = None) -> None:
        query = select(departures).where(_SUCCEEDED).order_by(departures.c.firm)
        self._gone: dict[str, list[Row[Any]]] = defaultdict(list)
        for row in connection.execute(query.where(*_among(msp_keys))):
            self._gone[row.msp_key].append(row)

    def of(self, msp_key: str) -> list[Firm]:
        """Oldest first. The last holds the id now, or will be the one to register it."""
        gone = self._gone.get(msp_key, [])
        versions = [0, *(row.registry_version for row in gone)]
        ends = [*((row.registry_version, row.succeeded_at) for row in gone), (None, None)]
        return [Firm(msp_key, at + 1, versions[at], *end) for at, end in enumerate(ends)]

    def in_run(self, msp_key: str, registry_version: int) -> Firm:
        return next(firm for firm in self.of(msp_key) if firm.is_in(registry_version))


def _among(msp_keys: Collection[str] | None) -> list[Any]:
    is_short = msp_keys is not None and len(msp_keys) <= AT_ONCE
    return [departures.c.msp_key.in_(msp_keys or ())] if is_short else []


def passed_on_since(connection: Connection, registry_version: int | None) -> set[str]:
    """The ids that stand for another firm now than they did in a run of this version."""
    later = departures.c.registry_version > (registry_version or 0)
    return set(connection.scalars(select(departures.c.msp_key).where(_SUCCEEDED, later)))


def refuse_former(by: Key) -> None:
    if by.former:
        raise Forbidden(
            f"the id {by.msp!r} has passed to another firm, so this key is only for its own "
            "earlier results, readings and bills"
        )


def require_holder(connection: Connection, by: Key) -> None:
    """In a write's own transaction, since the id may have passed on while the request waited."""
    if by.firm:
        holder = Holders(connection, [by.firm.msp_key]).of(by.firm.msp_key)[-1]
        refuse_former(by.model_copy(update={"former": holder.number != by.firm.number}))


def leave(connection: Connection, digests: Mapping[str, str], registry_version: int) -> None:
    """`digests` has each removed profile's by its key. The version is the first without them."""
    if digests:
        holders = Holders(connection, digests)
        rows = [
            {"msp_key": key, "firm": holders.of(key)[-1].number, "digest": digest}
            for key, digest in digests.items()
        ]
        connection.execute(insert(departures).values(registry_version=registry_version), rows)


def _vacant(connection: Connection, msp_keys: Collection[str]) -> list[Row[Any]]:
    rows = connection.execute(select(departures).where(~_SUCCEEDED, *_among(msp_keys)))
    return [row for row in rows if row.msp_key in msp_keys]


def _pass_on(connection: Connection, gone: Iterable[Row[Any]]) -> None:
    if each := [{"id_key": row.msp_key, "version": row.registry_version} for row in gone]:
        vacant = departures.c.msp_key == bindparam("id_key"), ~_SUCCEEDED
        moment = now(connection)
        connection.execute(update(departures).where(*vacant).values(succeeded_at=moment), each)
        its = outages.c.msp_key == bindparam("id_key"), outages.c.firm_until.is_(None)
        connection.execute(
            update(outages).where(*its).values(firm_until=bindparam("version")), each
        )
        state.keys_changed(connection)


def arrive(connection: Connection, digests: Mapping[str, str], by: Key) -> None:
    """`digests` has each newly registered profile's by its key."""
    vacant = _vacant(connection, digests) if digests else []
    if back := {row.msp_key for row in vacant if by.firm or row.digest == digests[row.msp_key]}:
        its = departures.c.msp_key == bindparam("id_key"), ~_SUCCEEDED
        connection.execute(delete(departures).where(*its), [{"id_key": key} for key in back])
    _pass_on(connection, (row for row in vacant if row.msp_key not in back))


def for_new_key(connection: Connection, msp_id: str, is_same_firm: bool) -> Firm:
    """With `is_same_firm`, the last that left, even if the id has passed on since."""
    vacant = _vacant(connection, [key := id_key(msp_id)])
    _pass_on(connection, [] if is_same_firm else vacant)
    *former, holder = Holders(connection, [key]).of(key)
    return former[-1] if is_same_firm and former and not vacant else holder
