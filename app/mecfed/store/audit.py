"""The record of who changed what when."""

from collections.abc import Iterable
from datetime import datetime

from sqlalchemy import Connection, insert, select

from mecfed.model.api.changes import Change
from mecfed.model.api.keys import Key
from mecfed.model.fields import id_key
from mecfed.store.paging import Paging, Row
from mecfed.store.runs import Run
from mecfed.store.tables import changes


def record(
    connection: Connection,
    at: datetime,
    by: Key,
    actions: Iterable[tuple[str, str]],
    **details: str | datetime | None,
) -> None:
    """Each action is a verb and an MSP's id. `details` are further fields of `Change`."""
    who = {"at": at, "key_id": by.id, "key_name": by.name, "role": by.role, **details}
    rows = [who | {"action": action, "msp": msp, "msp_key": id_key(msp)} for action, msp in actions]
    connection.execute(insert(changes), rows)


def record_publication(connection: Connection, at: datetime, by: Key, run: Run) -> None:
    details = {"subject": "publication", "run_id": run.id, "period": run.starts_at}
    # Stored under a verb that the first release can read.
    record(connection, at, by, [("updated", "")], **details)


def _change(row: Row) -> Change:
    return Change.model_validate(dict(row) | ({"action": "published"} if row["run_id"] else {}))


def page(
    connection: Connection, paging: Paging, msp: str | None
) -> tuple[list[Change], int | None]:
    query = select(changes).where(*([changes.c.msp_key == id_key(msp)] if msp else []))
    rows, cursor = paging.fetch(connection, query, changes.c.number, newest_first=True)
    return [_change(row) for row in rows], cursor
