"""Which run was in force from when to when. The newest row is the one in force."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection, func, insert, select, update

from mecfed.store import state
from mecfed.store.paging import Paging
from mecfed.store.runs import Run
from mecfed.store.tables import publications, runs


@dataclass(frozen=True)
class Publication:
    number: int
    run: int
    run_id: str
    previous_run_id: str | None
    published_at: datetime
    replaced_at: datetime | None
    explicit: bool
    outranks: int


_ALL = select(publications, runs.c.id.label("run_id")).join_from(publications, runs)


def newest(connection: Connection, **columns: object) -> Publication | None:
    """The last one with these values; with none given, the one in force."""
    query = _ALL.where(*(_ALL.selected_columns[name] == value for name, value in columns.items()))
    rows, _ = Paging(1).fetch(connection, query, publications.c.number, newest_first=True)
    return Publication(**rows[0]) if rows else None


def page(connection: Connection, paging: Paging) -> tuple[Sequence[Publication], int | None]:
    rows, cursor = paging.fetch(connection, _ALL, publications.c.number, newest_first=True)
    return [Publication(**row) for row in rows], cursor


def _change(connection: Connection, publication: Publication, **columns: object) -> None:
    row = publications.c.number == publication.number
    connection.execute(update(publications).where(row).values(columns))


def add(connection: Connection, run: Run, at: datetime, explicit: bool = False) -> None:
    """Put a run in force."""
    before = newest(connection)
    if before:
        _change(connection, before, replaced_at=at)
    row = {"run": run.number, "previous_run_id": before and before.run_id, "published_at": at}
    connection.execute(insert(publications).values(**row, explicit=explicit, outranks=run.number))
    connection.execute(update(runs).where(runs.c.number == run.number).values(was_published=True))
    state.change(connection, published_run=run.number)


def outrank_submitted(connection: Connection) -> Publication:
    """Let no run that has been submitted so far displace the one in force."""
    current = newest(connection)
    assert current
    _change(connection, current, outranks=connection.scalar(select(func.max(runs.c.number))))
    return current


def unrecorded(connection: Connection) -> Run | None:
    """The run in force, if a process of the release before, which keeps no record, published it."""
    number, current = state.read(connection).published_run, newest(connection)
    if number is None or (current and current.run == number):
        return None
    return Run(**connection.execute(select(runs).where(runs.c.number == number)).mappings().one())


def catch_up(connection: Connection) -> None:
    if (run := unrecorded(connection)) and run.finished_at:
        add(connection, run, run.finished_at)
