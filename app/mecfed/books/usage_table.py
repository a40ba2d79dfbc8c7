"""Usage, a page at a time: by provider, client, slot and flavour."""

import base64
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import NamedTuple

import msgspec
from sqlalchemy import Connection

from mecfed import codec
from mecfed.billing import usage
from mecfed.billing.amounts import FINE, shown
from mecfed.billing.slots import EARLIEST, Interval, Slot, moment_of, ticks
from mecfed.billing.tariffs import Pair
from mecfed.billing.usage import NOTHING_REPORTED, Reading, Sides, Usage
from mecfed.books.aside import BYTES_A_SLOT, aside
from mecfed.model.api.keys import firm_numbers
from mecfed.model.api.readings import Reported, Status, UsageRow
from mecfed.store import state
from mecfed.store.books import plans, readings
from mecfed.store.books.rows import Parties
from mecfed.store.database import Database, now

# A row's pair, slot and flavour. Unlike a count, it stays right while readings arrive.
Place = tuple[Pair, Interval, str]
FIRST: Place = ("", ""), (EARLIEST, EARLIEST), ""


class Query(NamedTuple):
    parties: Parties
    interval: Interval
    status: Status | None
    start: Place
    limit: int


def read_cursor(text: str) -> Place:
    """Raises `ValueError`."""
    try:
        place: Place = msgspec.json.decode(base64.urlsafe_b64decode(text), type=Place)
    except (ValueError, msgspec.DecodeError):
        raise ValueError("must be the `next` of the page before") from None
    return place


def _reported(reading: Reading | None) -> Reported | None:
    if reading is None:
        return None
    units, failed = (shown(Fraction(each, FINE)) for each in (reading.units, reading.failed))
    return Reported(units=units, failed=failed)


def _row(pair: Pair, ids: tuple[str, str], slot: Slot, used: Usage, sides: Sides) -> UsageRow:
    billed, rate = Fraction(used.billed, used.scale), used.rate or Fraction()
    return UsageRow(
        provider=ids[0],
        client=ids[1],
        **firm_numbers(pair),
        flavour=used.flavour,
        starts_at=moment_of(slot.interval[0]),
        ends_at=moment_of(slot.interval[1]),
        planned=shown(Fraction(used.planned, used.scale)),
        provider_reading=_reported(sides.get("provider")),
        client_reading=_reported(sides.get("client")),
        ruling=_reported(sides.get("admin")),
        billed=shown(billed),
        rate=None if used.rate is None else shown(rate),
        amount=shown(billed * rate),
        disputed=shown(Fraction(used.disputed, used.scale) * rate),
        currency=slot.currency or None,
        status=used.status,
    )


class _Table:
    def __init__(self, connection: Connection, query: Query) -> None:
        self._connection, self._query, current = connection, query, state.read(connection)
        start, end = query.interval
        self._slots = plans.slots(connection, current, start, end) if start < end else {}
        self._runs = plans.runs_in(self._slots.values())
        self._reported = readings.pairs(connection, query.parties) if start < end else {}
        # An operator can report on any number of pairs that no plan has.
        unplanned = self._reported if query.status in (None, "unplanned") else {}
        pairs = {*plans.pairs(connection, self._runs, query.parties), *unplanned}
        self._pairs = sorted(pair for pair in pairs if pair >= query.start[0])

    @property
    def size(self) -> int:
        """Only a search for one status may have to go through every pair to fill its page."""
        return len(self._slots) * (len(self._pairs) if self._query.status else 1) * BYTES_A_SLOT

    def _of_pair(self, pair: Pair) -> Iterator[tuple[Place, UsageRow]]:
        status, first, known = self._query.status, self._query.start, self._reported.get(pair)
        reported = usage.latest(readings.of_pair(self._connection, known, self._query.interval))
        planned = self._slots if status in (None, "planned") else {}
        if not (intervals := sorted({*planned, *reported})):
            return
        tariffs = plans.tariffs_of(self._connection, pair, self._runs)
        spelled = tariffs[max(tariffs)] if tariffs else known
        for interval in intervals if spelled else ():
            if (pair, interval) < first[:2]:
                continue
            slot = self._slots.get(interval) or Slot(interval)
            by_flavour = reported.get(interval, NOTHING_REPORTED)
            for used in sorted(usage.of_slot(slot, tariffs, by_flavour)):
                if status in (None, used.status) and (place := (pair, interval, used.key)) >= first:
                    assert spelled
                    ids = spelled.provider, spelled.client
                    yield place, _row(pair, ids, slot, used, by_flavour.get(used.key, {}))

    def page(self) -> bytes:
        rows, limit = (
            (row for pair in self._pairs for row in self._of_pair(pair)),
            self._query.limit,
        )
        found = list(islice(rows, limit + 1))
        after = base64.urlsafe_b64encode(codec.dumps(found[-1][0])) if found[limit:] else None
        return codec.dumps(
            {"items": [r for _, r in found[:limit]], "next": after and after.decode()}
        )


def _page(database: Database, query: Query) -> bytes:
    with database.read() as connection:
        return _Table(connection, query).page()


def page(database: Database, query: Query) -> bytes:
    with database.read() as connection:
        # Up to the slot under way: later ones have no readings, and their plans may still change.
        start, end = query.interval
        query = query._replace(interval=(start, min(end, ticks(now(connection)) + 1)))
        size = _Table(connection, query).size
    return aside(size, partial(_page, database, query), for_read=True)
