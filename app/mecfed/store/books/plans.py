"""What was planned for each slot: the calendars, the runs in force, and their tariffs.

The record of publications goes with its runs. So what bills need of it is copied as time passes,
before a close and before retention, and is read from the copy ever after.
"""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, bindparam, func, insert, select, update

from mecfed.billing.slots import Calendars, Interval, Slot, Span, moment_of, ticks
from mecfed.billing.tariffs import Pair, Tariff
from mecfed.errors import Conflict
from mecfed.model.terms import Terms
from mecfed.store import publications, state
from mecfed.store.books import rows
from mecfed.store.books.rows import Parties
from mecfed.store.books.tables import former_terms, spans, tariffs
from mecfed.store.entries import terms_document, terms_of
from mecfed.store.firms import Holders
from mecfed.store.runs import Run
from mecfed.store.state import State


class StoredTariff(NamedTuple):
    provider_key: str
    client_key: str
    document: bytes

    @classmethod
    def of(cls, tariff: Tariff) -> "StoredTariff":
        return cls(*tariff.pair, rows.encode(tariff))


def store_tariffs(connection: Connection, run: Run, made: Sequence[StoredTariff]) -> None:
    """Under the keys of the firms for which the ids stood in this run."""
    if made and (version := run.registry_version) is not None:
        holders = Holders(connection)
        values = [
            {side: holders.in_run(getattr(each, side), version).key for side in each._fields[:2]}
            | {"run": run.number, "document": each.document}
            for each in made
        ]
        connection.execute(insert(tariffs), values)


def runs_in(slots: Iterable[Slot]) -> set[int]:
    return {part.run for slot in slots for part in slot.parts}


def _of_runs(runs: Collection[int]) -> ColumnElement[bool]:
    # Written into the statement, since a database takes only so many parameters.
    return tariffs.c.run.in_(bindparam("runs", sorted(runs), literal_execute=True))


def pairs(connection: Connection, runs: Collection[int], parties: Parties) -> set[Pair]:
    """Those that have a tariff in any of these runs."""
    query = select(tariffs.c.provider_key, tariffs.c.client_key).distinct()
    found = connection.execute(query.where(_of_runs(runs), parties.among(tariffs)))
    return {(provider, client) for provider, client in found}


def tariffs_of(connection: Connection, pair: Pair, runs: Collection[int]) -> dict[int, Tariff]:
    """By run, the oldest first."""
    own = tariffs.c.provider_key == pair[0], tariffs.c.client_key == pair[1], _of_runs(runs)
    query = select(tariffs.c.run, tariffs.c.document).where(*own).order_by(tariffs.c.run)
    return {run: rows.decode(document, Tariff) for run, document in connection.execute(query)}


def calendars(connection: Connection, current: State) -> Calendars:
    """Raises `Conflict` in a market that has never had billing."""
    if current.recorded_until is None:
        raise Conflict('the market has no billing: add "billing": {} to its terms with PUT /terms')
    query = select(former_terms.c.terms, former_terms.c.end_time).order_by(former_terms.c.number)
    former = [(terms_of(terms), end) for terms, end in connection.execute(query)]
    return Calendars(former, terms_of(current.terms))


def _unrecorded(connection: Connection, current: State, start: int, end: int) -> list[Span]:
    assert current.recorded_until
    start = max(start, ticks(current.recorded_until))
    line = (
        publications.timeline(connection, moment_of(start), moment_of(end)) if start < end else []
    )
    return [
        Span(run.number, terms, run.first_slot, ticks(first), ticks(after))
        for run, first, after in line
        if (terms := terms_of(run.terms)).billing
    ]


def spans_in(connection: Connection, current: State, start: int, end: int) -> list[Span]:
    """When runs with the term `billing` were or will be in force in this time, in order."""
    query = select(spans).where(spans.c.end_time > start, spans.c.start_time < end)
    recorded = [
        Span(run, terms_of(terms), first_slot, max(first, start), min(after, end))
        for first, after, run, terms, first_slot in connection.execute(query.order_by("start_time"))
    ]
    return recorded + _unrecorded(connection, current, start, end)


def slots(connection: Connection, current: State, start: int, end: int) -> dict[Interval, Slot]:
    """The billed slots that hold any of this time."""
    known = calendars(connection, current)
    return known.slots(spans_in(connection, current, *known.widened(start, end)))


def record(connection: Connection) -> None:
    """Copy what has been in force until now. In a write transaction, where that cannot change."""
    publications.catch_up(connection)
    current = state.read(connection)
    if current.recorded_until is None or current.now <= current.recorded_until:
        return
    for span in _unrecorded(connection, current, ticks(current.recorded_until), ticks(current.now)):
        goes_on = update(spans).where(spans.c.end_time == span.start, spans.c.run == span.run)
        if not connection.execute(goes_on.values(end_time=span.end)).rowcount:
            row = span.start, span.end, span.run, terms_document(span.terms), span.first_slot
            connection.execute(insert(spans).values(row))
    state.change(connection, recorded_until=current.now)


def end_of_calendar(connection: Connection, current: State) -> int:
    """Where the calendar would end if it changed now: before the slot under way."""
    under_way = calendars(connection, current).slot_at(ticks(current.now))
    earlier = connection.scalar(select(func.max(former_terms.c.end_time)))
    end = under_way[0] if under_way else ticks(current.now)
    return end if earlier is None else max(end, earlier)


def follow_terms(connection: Connection, before: State, new: Terms) -> None:
    """Begin the record when billing is first turned on, and from then on keep old calendars."""
    if before.recorded_until is None:
        if new.billing:
            state.change(connection, recorded_until=before.now)
    elif not terms_of(before.terms).same_calendar(new):
        row = {"terms": before.terms, "end_time": end_of_calendar(connection, before)}
        connection.execute(insert(former_terms).values(row))
