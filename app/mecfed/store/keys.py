"""API keys. Only a hash of each is stored; they are too random to need a slow one."""

import hashlib
import secrets
from collections.abc import Mapping
from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, Connection, bindparam, delete, insert, select, update

from mecfed.errors import Forbidden, InvalidInput, NotFound
from mecfed.model.api.keys import IssuedKey, Key, NewKey, Replacement
from mecfed.model.fields import id_key
from mecfed.model.periods import spelled
from mecfed.store import firms, state, tables
from mecfed.store.database import now
from mecfed.store.firms import Holders
from mecfed.store.paging import Paging, Row
from mecfed.store.tables import keys

# Stands for MECFED_ADMIN_KEY, which is not stored.
CONFIGURED_ADMIN = Key(id="admin", role="admin", name="MECFED_ADMIN_KEY", created_at=None)


def digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def unexpired(moment: datetime) -> ColumnElement[bool]:
    return keys.c.expires_at.is_(None) | (keys.c.expires_at > moment)


def _key(row: Row, holders: Holders) -> Key:
    firm = holders.of(id_key(row["msp"]))[row["firm"] - 1] if row["msp"] else None
    return Key.model_validate(dict(row) | {"firm": firm, "former": bool(firm and firm.until)})


def _where(connection: Connection, condition: ColumnElement[bool]) -> tuple[Key, Row] | None:
    if (row := connection.execute(select(keys).where(condition)).mappings().first()) is None:
        return None
    return _key(row, Holders(connection, [id_key(row["msp"] or "")])), row


def _check_expiry(expires_at: datetime | None, moment: datetime) -> None:
    if expires_at and expires_at <= moment:
        raise InvalidInput.at(("expires_at",), f"{spelled(expires_at)} has passed")


def _new_secret() -> str:
    return f"mecfed_{secrets.token_hex(24)}"


def issue(connection: Connection, request: NewKey) -> IssuedKey:
    secret, moment = _new_secret(), now(connection)
    _check_expiry(request.expires_at, moment)
    row = request.model_dump(exclude={"same_firm"})
    row |= {"id": f"key_{secrets.token_hex(8)}", "created_at": moment}
    msp = request.msp
    firm = firms.for_new_key(connection, msp, request.same_firm) if msp else None
    number = firm.number if firm else 1
    connection.execute(insert(keys).values(**row, firm=number, digest=digest(secret)))
    return IssuedKey(**row, former=bool(firm and firm.until), key=secret)


def issue_first_admin(connection: Connection) -> IssuedKey | None:
    """A new admin key, unless there is one that works."""
    if _where(connection, (keys.c.role == "admin") & unexpired(now(connection))):
        return None
    return issue(connection, NewKey(role="admin", name="first admin key"))


def replace(connection: Connection, key_id: str, request: Replacement, by: str) -> IssuedKey:
    """A new secret under the same id, so that the key's runs and subscriptions stay its own.

    `by` is the secret that asks. Another request may have replaced it since it was let in.
    """
    if (found := _where(connection, keys.c.id == key_id)) is None:
        advice = "; change MECFED_ADMIN_KEY and restart" * (key_id == CONFIGURED_ADMIN.id)
        raise NotFound(f"there is no stored key with the id {key_id!r}{advice}")
    (key, row), secret, moment = found, _new_secret(), now(connection)
    if row["old_digest"] == digest(by):
        raise Forbidden("this secret has been replaced; use the new one, or ask an admin")
    given = "expires_at" in request.model_fields_set
    _check_expiry(expires_at := request.expires_at if given else key.expires_at, moment)
    # A later expiry is for the new secret alone.
    old_end = min(
        filter(None, [moment + timedelta(minutes=request.overlap_minutes), key.expires_at])
    )
    changed = {"expires_at": expires_at, "old_expires_at": min(old_end, expires_at or old_end)}
    digests = {"digest": digest(secret), "old_digest": row["digest"]}
    connection.execute(update(keys).where(keys.c.id == key_id).values(changed | digests))
    state.keys_changed(connection)
    return IssuedKey(**dict(key) | changed, key=secret)


def find(connection: Connection, hashed: str) -> Key | None:
    """By either secret, expired or not."""
    if found := _where(connection, (keys.c.digest == hashed) | (keys.c.old_digest == hashed)):
        key, row = found
        old = {"by_old_secret": True, "expires_at": key.old_expires_at}
        return key if row["digest"] == hashed else key.model_copy(update=old)
    return None


def note_use(connection: Connection, used: Mapping[str, datetime]) -> None:
    """Another process may know of a later use."""
    moment = bindparam("moment", type_=tables.Moment)
    earlier = keys.c.last_used_at.is_(None) | (keys.c.last_used_at < moment)
    change = update(keys).where(keys.c.id == bindparam("key"), earlier).values(last_used_at=moment)
    connection.execute(change, [{"key": key, "moment": at} for key, at in used.items()])


def page(connection: Connection, paging: Paging) -> tuple[list[Key], int | None]:
    rows, cursor = paging.fetch(connection, select(keys), keys.c.number)
    holders = Holders(connection, {id_key(row["msp"] or "") for row in rows})
    return [_key(row, holders) for row in rows], cursor


def revoke(connection: Connection, key_id: str) -> None:
    """Delete a key, and its subscriptions with it."""
    if not connection.execute(delete(keys).where(keys.c.id == key_id)).rowcount:
        raise NotFound(f"there is no key with the id {key_id!r}")
    connection.execute(delete(tables.subscriptions).where(tables.subscriptions.c.owner == key_id))
    state.keys_changed(connection)
