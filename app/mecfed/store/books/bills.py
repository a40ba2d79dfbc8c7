"""Closes, the bills that they issued, and each pair's balance."""

import secrets
from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, delete, func, insert, select

from mecfed import codec
from mecfed.billing.account import Balance, Close
from mecfed.billing.slots import EARLIEST, Interval
from mecfed.billing.tariffs import Pair
from mecfed.errors import NotFound
from mecfed.model.api.keys import Key
from mecfed.store.books import plans, rows
from mecfed.store.books.rows import Parties
from mecfed.store.books.tables import balances, bills, closes
from mecfed.store.paging import Paging
from mecfed.store.state import State


class LastClose(NamedTuple):
    number: int = 0  # 0 before the first
    start: int = EARLIEST
    reach: Close = Close()


class Draft(NamedTuple):
    """A bill without its id, number and time of issue."""

    pair: Pair
    body: bytes

    def document(
        self, bill_id: str | None = None, number: int | None = None, at: datetime | None = None
    ) -> bytes:
        head = codec.dumps({"id": bill_id, "number": number, "issued_at": at})
        return b"%b,%b" % (head[:-1], self.body[1:])


class Issued(NamedTuple):
    id: str
    provider_key: str
    client_key: str
    number: int
    document: bytes


class StoredBalance(NamedTuple):
    provider_key: str
    client_key: str
    currency: str
    document: bytes


def last_close(connection: Connection) -> LastClose:
    row = connection.execute(select(closes).order_by(closes.c.number.desc()).limit(1)).first()
    if row is None:
        return LastClose()
    return LastClose(row.number, row.start_time, Close(row.end_time, row.last_reading))


def unbilled(connection: Connection, current: State) -> Interval | None:
    """From the first to the last of the slots that have ended and wait for a close."""
    if current.recorded_until is None:
        return None
    start, end = last_close(connection).reach.until, plans.end_of_calendar(connection, current)
    known = plans.calendars(connection, current)
    billed = [span for span, _ in known.billed(plans.spans_in(connection, current, start, end))]
    return known.widened(billed[0].start, billed[-1].end) if billed else None


def balances_of(connection: Connection, parties: Parties) -> dict[Pair, dict[str, Balance]]:
    """By pair and currency."""
    found: dict[Pair, dict[str, Balance]] = defaultdict(dict)
    for row in connection.execute(select(balances).where(parties.among(balances))):
        found[row.provider_key, row.client_key][row.currency] = rows.decode(row.document, Balance)
    return found


def store_balances(connection: Connection, changed: Sequence[StoredBalance]) -> None:
    if values := [balance._asdict() for balance in changed]:
        same = (column == bindparam(column.name) for column in balances.primary_key)
        connection.execute(delete(balances).where(*same), values)
        connection.execute(insert(balances), values)


def store_close(connection: Connection, start: int, reach: Close, at: datetime, by: Key) -> None:
    row = {"start_time": start, "end_time": reach.until, "last_reading": reach.last_reading}
    connection.execute(insert(closes).values(**row, closed_at=at, key_id=by.id))


def issue(connection: Connection, drafts: Sequence[Draft], at: datetime) -> list[Issued]:
    """Numbers are counted from the bills, as a sequence would skip those of a failed close."""
    query = select(bills.c.provider_key, func.max(bills.c.number)).group_by(bills.c.provider_key)
    numbers, issued = Counter(dict(connection.execute(query).all())), []
    for draft in drafts:
        numbers[draft.pair[0]] += 1
        bill_id, number = f"bill_{secrets.token_hex(10)}", numbers[draft.pair[0]]
        issued.append(Issued(bill_id, *draft.pair, number, draft.document(bill_id, number, at)))
    if issued:
        connection.execute(insert(bills), [bill._asdict() for bill in issued])
    return issued


def get(connection: Connection, bill_id: str, parties: Parties) -> bytes:
    query = select(bills.c.document).where(bills.c.id == bill_id, parties.among(bills))
    document: bytes | None = connection.scalar(query)
    if document is None:
        raise NotFound("there is no such bill, or none that this key may see")
    return document


def page(
    connection: Connection, paging: Paging, parties: Parties
) -> tuple[list[bytes], int | None]:
    query = select(bills.c.position, bills.c.document).where(parties.among(bills))
    found, cursor = paging.fetch(
        connection, query, bills.c.position, newest_first=True, private=bool(parties.own)
    )
    return [row["document"] for row in found], cursor
