"""API keys. Only a hash of each is stored; they are too random to need a slow one."""

import hashlib
import secrets
from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator
from sqlalchemy import Connection, delete, insert, select

from app.errors import InvalidField, NotFound
from app.model.fields import Lower, MspId, Storable
from app.store import state, tables
from app.store.database import now
from app.store.paging import Paging
from app.store.tables import keys

Role = Literal["admin", "reader", "operator"]


class NewKey(BaseModel):
    """What a key is for."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    role: Annotated[Role, Lower] = Field(
        description="`admin` sees everything. `reader` sees whole published results and no "
        "profile. `operator` sees one MSP's profile and its own part of a result."
    )
    msp: MspId | None = Field(
        default=None, description="For an operator: its MSP's id, registered or not yet."
    )
    name: Annotated[str, Field(max_length=200), Storable] | None = Field(
        default=None, description="Who holds the key, for the record of changes."
    )

    @model_validator(mode="after")
    def _only_operators_have_an_msp(self) -> Self:
        if self.role == "operator" and self.msp is None:
            raise InvalidField.at(("msp",), "an operator key needs the id of its MSP")
        if self.role != "operator" and self.msp is not None:
            raise InvalidField.at(("msp",), "only an operator key is bound to an MSP")
        return self


class Key(NewKey):
    """A key, without its secret."""

    model_config = ConfigDict(extra="ignore")

    id: str = Field(description="Names the key in lists, logs and the record of changes.")
    created_at: datetime | None = Field(description="`null` for the key in MECFED_ADMIN_KEY.")


class IssuedKey(Key):
    """A new key."""

    key: str = Field(description="The secret for `Authorization: Bearer`. It is shown only once.")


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
