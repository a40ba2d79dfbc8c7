"""Closing the books. Bills are worked out from one moment's rows while others go on writing, and
the write lock is taken only to number and store them."""

from collections import defaultdict
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import msgspec
from sqlalchemy import Connection

from mecfed import codec
from mecfed.billing import account
from mecfed.billing.account import Close, Closed
from mecfed.billing.amounts import money
from mecfed.billing.slots import moment_of, ticks
from mecfed.billing.tariffs import Pair, Tariff
from mecfed.books.aside import BYTES_A_SLOT, aside
from mecfed.errors import Conflict, InvalidInput
from mecfed.model.api.bills import Bill
from mecfed.model.api.keys import Key, firm_numbers
from mecfed.model.api.notices import BILL_ISSUED, BillData, BillNotice
from mecfed.model.periods import spelled
from mecfed.store import state, subscriptions
from mecfed.store.books import bills, plans, readings, rows
from mecfed.store.books.bills import Draft, LastClose, StoredBalance
from mecfed.store.books.rows import Parties
from mecfed.store.database import Database, now
from mecfed.store.turns import Turns

# A second close would only work out the same bills, and throw them away.
_turns = Turns(1, "the close of the books")


class _Prepared(NamedTuple):
    after: int  # the number of the close that it follows
    start: int
    reach: Close
    drafts: list[Draft]
    balances: list[StoredBalance]
    disputed: dict[str, Fraction]


def _check_order(last: LastClose, until: int) -> None:
    if until < last.reach.until:
        closed = spelled(moment_of(last.reach.until))
        raise Conflict(f"the books are closed until {closed}; until must not be before that")


def _check(connection: Connection, until: int) -> None:
    current = state.read(connection)
    slot = plans.calendars(connection, current).slot_at(until - 1)
    _check_order(bills.last_close(connection), until)
    if slot is None:
        cause = "is a time at which the market had no slots"
    elif until > ticks(current.now):
        cause = f"has not passed: it is now {spelled(current.now.replace(microsecond=0))}"
    elif until != slot[1]:
        ends = " or ".join(spelled(moment_of(end)) for end in slot)
        cause = f"must be the end of a slot, such as {ends}"
    else:
        return
    raise InvalidInput.at(("until",), cause)


class _Work:
    """What a close has to look at: the new slots, and closed ones that have had a reading."""

    def __init__(self, connection: Connection, until: int, parties: Parties) -> None:
        current, self.last = state.read(connection), bills.last_close(connection)
        _check_order(self.last, until)
        self._connection, closed = connection, self.last.reach.until
        self.reach = Close(until, readings.last_number(connection))
        self._reported = readings.pairs(connection, parties)
        late = readings.late(connection, self.last.reach) if self.last.number else {}
        self._late = {pair: late[n] for pair, (n, *_) in self._reported.items() if n in late}
        self._all = plans.slots(connection, current, min([closed, *self._late.values()]), until)
        self._new = {interval: slot for interval, slot in self._all.items() if interval[1] > closed}
        self._all_runs, self._new_runs = (plans.runs_in(s.values()) for s in (self._all, self._new))
        self.pairs = sorted({*plans.pairs(connection, self._new_runs, parties), *self._late})

    @property
    def size(self) -> int:
        of_late = len(self._late) * (len(self._all) - len(self._new))
        return (len(self.pairs) * len(self._new) + of_late) * BYTES_A_SLOT

    @property
    def start(self) -> int:
        """Corrections alone are billed under the dates of the close before."""
        if not self.last.number:
            return next(iter(self._new), (self.reach.until,))[0]
        return (
            self.last.reach.until if self.last.reach.until < self.reach.until else self.last.start
        )

    def close(
        self, pair: Pair, balances: dict[str, account.Balance]
    ) -> tuple[dict[int, Tariff], dict[str, Closed]]:
        slots, runs = (
            (self._all, self._all_runs) if pair in self._late else (self._new, self._new_runs)
        )
        tariffs = plans.tariffs_of(self._connection, pair, runs)
        interval = self._late.get(pair, self.last.reach.until), self.reach.until
        reported = readings.of_pair(self._connection, self._reported.get(pair), interval)
        return tariffs, account.close(self.last.reach, balances, slots, tariffs, reported)


def _draft(work: _Work, pair: Pair, tariff: Tariff, currency: str, closed: Closed) -> Draft:
    unissued = dict.fromkeys(("id", "number", "issued_at"))
    bill = Bill(
        **unissued,
        provider=tariff.provider,
        client=tariff.client,
        **firm_numbers(pair),
        currency=currency,
        starts_at=moment_of(work.start),
        ends_at=moment_of(work.reach.until),
        total=money(closed.total, currency),
        disputed=money(closed.balance.disputed, currency),
        lines=closed.lines,
    )
    return Draft(pair, codec.dumps(bill.model_dump(exclude=set(unissued))))


def _prepare(database: Database, until: int, parties: Parties) -> _Prepared:
    drafts, changed, disputed = [], [], defaultdict[str, Fraction](Fraction)
    with database.read() as connection:
        work, balances = _Work(connection, until, parties), bills.balances_of(connection, parties)
        for pair in work.pairs:
            tariffs, by_currency = work.close(pair, balances[pair])
            for currency, closed in by_currency.items():
                if closed.lines:
                    drafts.append(_draft(work, pair, tariffs[max(tariffs)], currency, closed))
                if closed.balance != balances[pair].get(currency):
                    changed.append(StoredBalance(*pair, currency, rows.encode(closed.balance)))
                    balances[pair][currency] = closed.balance
    for currency, balance in (each for own in balances.values() for each in own.items()):
        disputed[currency] += Fraction(money(balance.disputed, currency))
    return _Prepared(work.last.number, work.start, work.reach, drafts, changed, dict(disputed))


def _prepared(database: Database, until: int, parties: Parties, dry_run: bool = False) -> _Prepared:
    with database.read() as connection:
        size = _Work(connection, until, parties).size
    return aside(size, partial(_prepare, database, until, parties), for_read=dry_run)


def _answer(prepared: _Prepared, documents: list[bytes], dry_run: bool) -> dict[str, Any]:
    disputed = {code: money(amount, code) for code, amount in sorted(prepared.disputed.items())}
    return {"dry_run": dry_run, "items": [*map(msgspec.Raw, documents)], "disputed": disputed}


def preview(database: Database, until: int, parties: Parties) -> dict[str, Any]:
    """As `NewBills`. It writes nothing."""
    with database.read() as connection:
        _check(connection, until)
    prepared = _prepared(database, until, parties, dry_run=True)
    return _answer(prepared, [draft.document() for draft in prepared.drafts], dry_run=True)


def _store(connection: Connection, prepared: _Prepared, by: Key) -> list[bytes]:
    moment = now(connection)
    bills.store_close(connection, prepared.start, prepared.reach, moment, by)
    bills.store_balances(connection, prepared.balances)
    issued, notices = bills.issue(connection, prepared.drafts, moment), []
    for bill in issued:
        notice = BillNotice(type=BILL_ISSUED, timestamp=moment, data=BillData(bill_id=bill.id))
        notices.append((codec.dumps(notice), bill.provider_key, bill.client_key))
    subscriptions.announce_bills(connection, notices)
    return [bill.document for bill in issued]


def close(database: Database, until: int, by: Key) -> dict[str, Any]:
    """As `NewBills`. A reading that arrives meanwhile is left for the next close."""
    with _turns.take():
        with database.write() as connection:
            _check(connection, until)
            plans.record(connection)
        while True:
            prepared = _prepared(database, until, Parties())
            with database.write() as connection:
                # Otherwise another process has closed since, and less or nothing is left to bill.
                if bills.last_close(connection).number == prepared.after:
                    return _answer(prepared, _store(connection, prepared, by), dry_run=False)
