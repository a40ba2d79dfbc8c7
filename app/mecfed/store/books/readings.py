"""Readings. None is ever changed or deleted."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, func, insert, literal_column, select, text

from mecfed import codec
from mecfed.billing.account import Close
from mecfed.billing.slots import Interval, ticks
from mecfed.billing.tariffs import Pair
from mecfed.billing.usage import Reading
from mecfed.model.api.keys import Key
from mecfed.model.api.readings import Side
from mecfed.store.books.rows import Parties
from mecfed.store.books.tables import readings, reported_pairs
from mecfed.store.database import now
from mecfed.store.paging import Paging, Row

# PostgreSQL ends a transaction that stays silent for long, as while many rows are got ready.
_AT_ONCE = 5000


class NewRow(NamedTuple):
    start_time: int
    end_time: int
    flavour: str | None
    side: Side
    units: int
    failed: int


class ReportedPair(NamedTuple):
    number: int
    provider: str
    client: str


class Batch(NamedTuple):
    """New readings of one pair."""

    provider: str
    client: str
    rows: list[NewRow]


def pairs(connection: Connection, parties: Parties) -> dict[Pair, ReportedPair]:
    found = connection.execute(select(reported_pairs).where(parties.among(reported_pairs)))
    return {
        (row.provider_key, row.client_key): ReportedPair(row.number, row.provider, row.client)
        for row in found
    }


def _insert(connection: Connection, rows: list[dict[str, Any]]) -> None:
    if connection.dialect.name == "sqlite":
        connection.execute(insert(readings), rows)
    else:
        # One statement, where the driver would send one for each row.
        names = ", ".join(rows[0])
        source = "json_populate_recordset(NULL::readings, CAST(:rows AS json))"
        statement = text(f"INSERT INTO readings ({names}) SELECT {names} FROM {source}")
        connection.execute(statement, {"rows": codec.dumps(rows).decode()})


def add(connection: Connection, batches: Mapping[Pair, Batch], by: Key) -> None:
    known = pairs(connection, Parties(by.firm))
    if new := [
        {"provider_key": pair[0], "client_key": pair[1], "provider": provider, "client": client}
        for pair, (provider, client, _) in batches.items()
        if pair not in known
    ]:
        connection.execute(insert(reported_pairs), new)
        known = pairs(connection, Parties(by.firm))
    common = {"received_time": ticks(now(connection)), "key_id": by.id}
    rows = [(known[pair].number, row) for pair, batch in batches.items() for row in batch.rows]
    for start in range(0, len(rows), _AT_ONCE):
        some = rows[start : start + _AT_ONCE]
        _insert(connection, [{"pair": pair, **row._asdict(), **common} for pair, row in some])


def last_number(connection: Connection) -> int:
    return connection.scalar(select(func.max(readings.c.number))) or 0


def _within(interval: Interval) -> ColumnElement[bool]:
    return (readings.c.end_time > interval[0]) & (readings.c.start_time < interval[1])


_READING = select(*(readings.c[name] for name in ("number", *NewRow._fields)))


def of_pair(connection: Connection, pair: ReportedPair | None, interval: Interval) -> list[Reading]:
    """For the slots that hold any of this time."""
    if pair is None:
        return []
    query = _READING.where(readings.c.pair == pair.number, _within(interval))
    return list(map(Reading._make, connection.execute(query).all()))


def late(connection: Connection, last: Close) -> dict[int, int]:
    """By a pair's number: the start of the first closed slot that has had a reading since."""
    # The sum keeps the database to the new rows, where the index would lead it through all.
    pair = readings.c.pair + literal_column("0")
    query = select(pair, func.min(readings.c.start_time)).group_by(pair)
    new = readings.c.number > last.last_reading, readings.c.end_time <= last.until
    return dict(connection.execute(query.where(*new)).all())


def page(
    connection: Connection, paging: Paging, parties: Parties, interval: Interval
) -> tuple[Sequence[Row], int | None]:
    query = select(readings, reported_pairs.c.provider, reported_pairs.c.client)
    query = query.join_from(readings, reported_pairs)
    query = query.where(parties.among(reported_pairs), _within(interval))
    return paging.fetch(
        connection, query, readings.c.number, newest_first=True, private=bool(parties.own)
    )
