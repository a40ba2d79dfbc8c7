"""The record of who changed what when."""

from collections.abc import Iterable
from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field
from sqlalchemy import Connection, RowMapping, insert, select

from app.model.fields import id_key, is_none
from app.store.keys import Key, Role
from app.store.paging import Paging
from app.store.tables import changes


class Change(BaseModel):
    """One change to one profile, or to what `subject` names."""

    at: datetime = Field(description="When it was made.")
    msp: str = Field(description="The profile's id; empty if there is a `subject`.")
    action: Literal["created", "updated", "deleted", "published"] = Field(
        description="What was done."
    )
    key_id: str = Field(description="The key that did it, which may since have been revoked.")
    key_name: str | None = Field(description="That key's name.")
    role: Role = Field(description="That key's role.")
    subject: Literal["terms", "publication"] | None = Field(
        default=None, exclude_if=is_none, description="What was changed, if not a profile."
    )
    site: str | None = Field(
        default=None, exclude_if=is_none, description="The site, if it was changed by itself."
    )
    run_id: str | None = Field(
        default=None, exclude_if=is_none, description="The run that an admin published."
    )


def record(
    connection: Connection,
    at: datetime,
    by: Key,
    actions: Iterable[tuple[str, str]],
    **details: str | None,
) -> None:
    """Each action is a verb and an MSP's id. `details` are further fields of `Change`."""
    who = {"at": at, "key_id": by.id, "key_name": by.name, "role": by.role, **details}
    rows = [who | {"action": action, "msp": msp, "msp_key": id_key(msp)} for action, msp in actions]
    connection.execute(insert(changes), rows)


def record_publication(connection: Connection, at: datetime, by: Key, run_id: str) -> None:
    # Stored under a verb that the release before can read.
    record(connection, at, by, [("updated", "")], subject="publication", run_id=run_id)


def _change(row: RowMapping) -> Change:
    return Change.model_validate(dict(row) | ({"action": "published"} if row["run_id"] else {}))


def page(
    connection: Connection, paging: Paging, msp: str | None
) -> tuple[list[Change], int | None]:
    query = select(changes).where(*([changes.c.msp_key == id_key(msp)] if msp else []))
    rows, cursor = paging.fetch(connection, query, changes.c.number, newest_first=True)
    return [_change(row) for row in rows], cursor
