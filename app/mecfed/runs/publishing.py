"""Putting a run in force, inside the caller's write transaction."""

from datetime import datetime

from sqlalchemy import Connection

from mecfed import codec
from mecfed.model.api.keys import Key
from mecfed.model.api.notices import PUBLISHED, NoticeData, PublicationNotice
from mecfed.store import audit, publications, subscriptions
from mecfed.store.database import now
from mecfed.store.runs import Run


def _put_in_force(connection: Connection, run: Run, at: datetime, explicit: bool) -> None:
    publications.add(connection, run, at, explicit)
    notice = PublicationNotice(type=PUBLISHED, timestamp=at, data=NoticeData(run_id=run.id))
    subscriptions.announce(connection, codec.dumps(notice))


def _in_force(connection: Connection) -> publications.Publication | None:
    publications.catch_up(connection)
    return publications.newest(connection)


def on_success(connection: Connection, run: Run, at: datetime) -> None:
    """Publish a registry run, unless it is held for review or something later is in force."""
    if run.is_what_if or not codec.loads(run.options).get("publish", True):
        return
    current = _in_force(connection)
    if current is None or run.number > current.outranks:
        _put_in_force(connection, run, at, explicit=False)


def publish(connection: Connection, run: Run, by: Key) -> publications.Publication:
    """An admin's choice. Repeating it tells nobody again, so a retry is harmless."""
    current = _in_force(connection)
    if current is None or current.run != run.number:
        moment = now(connection)
        _put_in_force(connection, run, moment, explicit=True)
        audit.record_publication(connection, moment, by, run.id)
    return publications.outrank_submitted(connection)
