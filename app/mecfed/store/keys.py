"""API keys. Only a hash of each is stored; they are too random to need a slow one."""

import hashlib
import secrets

from sqlalchemy import Connection, delete, insert, select

from mecfed.errors import NotFound
from mecfed.model.api.keys import IssuedKey, Key, NewKey
from mecfed.store import state, tables
from mecfed.store.database import now
from mecfed.store.paging import Paging
from mecfed.store.tables import keys

# Stands for MECFED_ADMIN_KEY, which is not stored.
CONFIGURED_ADMIN = Key(id="admin", role="admin", name="MECFED_ADMIN_KEY", created_at=None)


def digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def issue(connection: Connection, request: NewKey) -> IssuedKey:
    secret = f"mecfed_{secrets.token_hex(24)}"
    row = request.model_dump() | {
        "id": f"key_{secrets.token_hex(8)}",
        "created_at": now(connection),
    }
    connection.execute(insert(keys).values(**row, digest=digest(secret)))
    return IssuedKey(**row, key=secret)


def issue_first_admin(connection: Connection) -> IssuedKey | None:
    """A new admin key, unless there is one."""
    if connection.execute(select(keys.c.id).where(keys.c.role == "admin").limit(1)).first():
        return None
    return issue(connection, NewKey(role="admin", name="first admin key"))


def find(connection: Connection, hashed: str) -> Key | None:
    row = connection.execute(select(keys).where(keys.c.digest == hashed)).mappings().first()
    return Key.model_validate(dict(row)) if row else None


def page(connection: Connection, paging: Paging) -> tuple[list[Key], int | None]:
    rows, cursor = paging.fetch(connection, select(keys), keys.c.number)
    return [Key.model_validate(dict(row)) for row in rows], cursor


def revoke(connection: Connection, key_id: str) -> None:
    """Delete a key, and its subscriptions with it."""
    if not connection.execute(delete(keys).where(keys.c.id == key_id)).rowcount:
        raise NotFound(f"there is no key with the id {key_id!r}")
    connection.execute(delete(tables.subscriptions).where(tables.subscriptions.c.owner == key_id))
    state.change(connection, keys_version=tables.state.c.keys_version + 1)
