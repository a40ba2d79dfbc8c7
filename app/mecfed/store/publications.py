"""Which run was in force from when to when.

Each period has its own line of publications, and so have the standing runs. In each line a
publication holds until the next. A period's own goes before a standing one. A period that a change
of terms has done away with keeps its plan until one under the new terms comes into force.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, func, insert, select, update

from mecfed.model.periods import Calendar, Period
from mecfed.store import state
from mecfed.store.paging import Paging, Row
from mecfed.store.runs import Run, is_for
from mecfed.store.tables import publications, runs


@dataclass(frozen=True)
class Publication:
    number: int
    run: Run
    previous_run_id: str | None
    published_at: datetime
    replaced_at: datetime | None
    explicit: bool
    outranks: int


class InForce(NamedTuple):
    run: Run
    starts_at: datetime
    ends_at: datetime


_OWN = [column for column in publications.c if column.name != "run"]
_ALL = select(*_OWN, *(c.label(f"of_{c.name}") for c in runs.c)).join_from(publications, runs)
_LAST = publications.c.replaced_at.is_(None)


def _publication(row: Row) -> Publication:
    run = Run(**{column.name: row[f"of_{column.name}"] for column in runs.c})
    return Publication(run=run, **{column.name: row[column.name] for column in _OWN})


def _newest(connection: Connection, *conditions: ColumnElement[bool]) -> Publication | None:
    query = _ALL.where(*conditions).order_by(publications.c.number.desc()).limit(1)
    row = connection.execute(query).mappings().first()
    return _publication(row) if row else None


def find(
    connection: Connection, run_id: str | None = None, number: int | None = None
) -> Publication | None:
    """The last one that has what is given."""
    wanted = (runs.c.id, run_id), (publications.c.number, number)
    return _newest(connection, *(column == value for column, value in wanted if value is not None))


def last(connection: Connection, period: Period | None = None) -> Publication | None:
    """The last of a period's own; without a period, the last standing one."""
    return _newest(connection, is_for(period), _LAST)


def plan_for(connection: Connection, period: Period | None) -> Publication | None:
    """A period's last plan, or else the standing one."""
    return (period and last(connection, period)) or last(connection)


def _covering(moment: datetime) -> ColumnElement[bool]:
    holds = _LAST | (publications.c.replaced_at > moment)
    return (runs.c.starts_at <= moment) & (runs.c.ends_at > moment) & holds


def own_at(connection: Connection, moment: datetime) -> Publication | None:
    """The last plan for a period that holds this time, also for one under earlier terms."""
    return _newest(connection, _covering(moment))


def in_force(connection: Connection, now: datetime) -> Publication | None:
    return own_at(connection, now) or last(connection)


def _overlapping(
    connection: Connection, start: datetime, end: datetime
) -> list[tuple[datetime, datetime, Publication]]:
    """Each publication with the part of this time for which it holds in its own line."""
    own = (runs.c.starts_at < end) & (runs.c.ends_at > start)
    standing = is_for(None) & (_LAST | (publications.c.replaced_at > start))
    found = []
    for kind in standing, own:
        query = _ALL.where(kind, publications.c.published_at < end).order_by(publications.c.number)
        for each in map(_publication, connection.execute(query).mappings()):
            first, after = each.run.period or (start, end)
            spans = max(start, first, each.published_at), min(end, after, each.replaced_at or end)
            found.append((*spans, each))
    return [span for span in found if span[0] < span[1]]


def timeline(connection: Connection, start: datetime, end: datetime) -> list[InForce]:
    """What was or will be in force in this time, in order. It has gaps where nothing is."""
    spans = _overlapping(connection, start, end)
    edges = sorted({edge for span in spans for edge in span[:2]})
    places = {edge: at for at, edge in enumerate(edges)}
    holders: list[Run | None] = [None] * (len(edges) - 1)
    # Later ones go over earlier ones, and a period's own come last.
    for first, after, each in spans:
        holders[places[first] : places[after]] = [each.run] * (places[after] - places[first])
    line: list[InForce] = []
    for (first, after), run in zip(pairwise(edges), holders, strict=True):
        if run and line and (line[-1].run.id, line[-1].ends_at) == (run.id, first):
            line[-1] = line[-1]._replace(ends_at=after)
        elif run:
            line.append(InForce(run, first, after))
    return line


def planned_ahead(connection: Connection, moment: datetime) -> list[datetime]:
    """The starts of the periods that have a plan of their own and have not begun."""
    query = select(runs.c.starts_at).where(runs.c.was_published, runs.c.starts_at > moment)
    return list(connection.scalars(query.distinct().order_by(runs.c.starts_at)))


def page(connection: Connection, paging: Paging) -> tuple[Sequence[Publication], int | None]:
    rows, cursor = paging.fetch(connection, _ALL, publications.c.number, newest_first=True)
    return [_publication(row) for row in rows], cursor


def _change(connection: Connection, publication: Publication, **columns: object) -> None:
    row = publications.c.number == publication.number
    connection.execute(update(publications).where(row).values(columns))


def add(connection: Connection, run: Run, at: datetime, explicit: bool = False) -> None:
    """Make a run the plan of its period, or the standing one."""
    before, outranks = last(connection, run.period), run.number
    if run.replaces and not explicit:
        # A re-plan stands in the way of no run that the plan before it would have let pass.
        outranks = before.outranks if before else 0
    if before:
        _change(connection, before, replaced_at=at)
    before = before or last(connection)
    row: dict[str, Any] = {"previous_run_id": before and before.run.id, "published_at": at}
    connection.execute(
        insert(publications).values(**row, run=run.number, explicit=explicit, outranks=outranks)
    )
    connection.execute(update(runs).where(runs.c.number == run.number).values(was_published=True))
    if run.period:
        state.periods_changed(connection)
    else:
        state.change(connection, published_run=run.number)


def end_former_periods(connection: Connection, calendar: Calendar | None, moment: datetime) -> None:
    """End what holds at this time for periods that are not those of the calendar."""
    query = _ALL.where(_covering(moment), *([~is_for(calendar.at(moment))] if calendar else []))
    for row in connection.execute(query).mappings().all():
        _change(connection, _publication(row), replaced_at=moment)


def outrank_submitted(connection: Connection, period: Period | None) -> Publication:
    """Let no run that has been submitted so far displace the last of this line."""
    current = last(connection, period)
    assert current
    _change(connection, current, outranks=connection.scalar(select(func.max(runs.c.number))))
    return current


def unrecorded(connection: Connection) -> Run | None:
    """The standing run, if a process of the first release, which keeps no record, published it."""
    number, current = state.read(connection).published_run, last(connection)
    if number is None or (current and current.run.number == number):
        return None
    return Run(**connection.execute(select(runs).where(runs.c.number == number)).mappings().one())


def catch_up(connection: Connection) -> None:
    if (run := unrecorded(connection)) and run.finished_at:
        add(connection, run, run.finished_at)
        state.change(connection, announced_run=run.number)
