"""Taking readings: from a body or a file to their slots, and from there into the database."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cache, partial
from itertools import islice, product
from typing import Any, NamedTuple

from sqlalchemy import Connection

from mecfed import codec, garbage
from mecfed.billing.amounts import fine
from mecfed.billing.slots import Interval, moment_of, ticks
from mecfed.billing.tariffs import Pair, flavour_key
from mecfed.books.aside import aside
from mecfed.errors import Conflict, Fault, Forbidden, InvalidInput
from mecfed.files.numbers import COMBINED
from mecfed.files.options import ReadOptions
from mecfed.files.source import MAX_FAULTS, Source, counted, folded, some
from mecfed.model.api.keys import Key
from mecfed.model.api.readings import (
    MOST_READINGS,
    MOST_SHOWN,
    REPORTING_DAYS,
    NewReading,
    NewReadings,
    PlacedReading,
    ReadingsReport,
    Side,
)
from mecfed.model.fields import CEILING, id_key, rounded
from mecfed.model.periods import spelled
from mecfed.model.terms import Terms
from mecfed.store import entries, quota, state
from mecfed.store.books import plans, readings
from mecfed.store.books.readings import Batch, NewRow
from mecfed.store.database import Database
from mecfed.store.entries import terms_of
from mecfed.store.firms import Holders


@dataclass
class Sent:
    """Readings by their place in a request, and what was found on the way."""

    readings: dict[int, NewReading]
    name: Callable[[int], str]  # of a place
    blame: Callable[[int, str, str], None]  # adds a fault of a place's field
    faults: list[Fault]
    warnings: list[str] = field(default_factory=list)
    source: Source | None = None


Reader = Callable[[Terms, Key], Sent]


def _count_first(count: int, part: str) -> None:
    if count > MOST_READINGS:
        cause = f"a request may have {MOST_READINGS:,} readings; send these {count:,} in several"
        raise InvalidInput.at((part,), cause)


def from_json(data: Callable[[], dict[str, Any]], _terms: Terms, _by: Key) -> Sent:
    body, faults = data(), list[Fault]()
    _count_first(len(items) if isinstance(items := body.get("items"), list) else 0, "items")

    def blame(at: int, name: str, cause: str) -> None:
        if len(faults) < MAX_FAULTS:
            faults.append(Fault(("items", at, name), cause))

    by_place = dict(enumerate(codec.validate(NewReadings, body).items))
    return Sent(by_place, "items[{}]".format, blame, faults)


def from_file(data: bytes, options: ReadOptions, max_bytes: int, terms: Terms, by: Key) -> Sent:
    from mecfed.files import readings as sheet

    source = Source("readings", data, options, max_bytes)
    by_row, blame = sheet.read(
        source, options.msp or by.msp, timedelta(minutes=terms.slot_minutes or 0)
    )
    _count_first(len(by_row), source.part)
    return Sent(by_row, "row {}".format, blame, source.faults, source.warnings, source)


class _Placing:
    """Finds each reading's slot and side, as of one moment."""

    def __init__(self, connection: Connection, read: Reader, by: Key, now: datetime) -> None:
        self._connection, self._state, self._by = connection, state.read(connection), by
        self._calendars = plans.calendars(connection, self._state)
        self.terms = terms_of(self._state.terms)
        self._now = ticks(now)
        self._oldest = ticks(now - timedelta(days=REPORTING_DAYS))
        self.sent = read(self.terms, by)
        self.rows: dict[int, NewRow] = {}
        self.places: dict[Pair, dict[tuple[Interval, str], int]] = {}
        self._holders, self._pairs = Holders(connection), dict[int, Pair]()
        # Rows share slots, and slots share runs.
        self._spans_in = cache(partial(plans.spans_in, connection, self._state))
        self._tariffs_of = cache(partial(plans.tariffs_of, connection))
        self._ids: dict[Pair, tuple[str, str]] = {}  # as a plan spells them, or else a reading
        self._rule = self.sent.source.options.combine if self.sent.source else None
        self._samples: dict[int, dict[datetime, NewReading]] = {}  # by the first one's place
        for at, reading in self.sent.readings.items():
            self._place(at, reading)
        if self._rule and self._samples:
            self._combine(self._rule)

    def _combine(self, rule: str) -> None:
        for at, samples in self._samples.items():
            units = rounded(COMBINED[rule]([each.units for each in samples.values()]))
            failed = rounded(COMBINED[rule]([each.failed for each in samples.values()]))
            if max(units, failed) > CEILING:
                self.sent.blame(at, "units", f"adds up to more than {CEILING:,} units in its slot")
                continue
            combined = {"units": units, "failed": failed}
            self.sent.readings[at] = self.sent.readings[at].model_copy(update=combined)
            self.rows[at] = self.rows[at]._replace(units=fine(units), failed=fine(failed))
        slots = counted(len(self._samples), "slot")
        self.sent.warnings.append(f"readings: took the {rule} of the rows in each of {slots}")

    def _repeat(self, at: int, earlier: int, slot: Interval) -> None:
        first, reading = self.sent.readings[earlier], self.sent.readings[at]
        samples = self._samples.setdefault(earlier, {first.at: first})
        is_sample = samples.setdefault(reading.at, reading) is reading and self.sent.source
        if not (is_sample and self._rule):
            cause = (
                f"is given twice: {self.sent.name(earlier)} has this pair and flavour in the slot "
                f"from {spelled(moment_of(slot[0]))} too"
            )
            advice = "; for values that come more often than the slots, set the option combine"
            self.sent.blame(at, "at", cause + advice * bool(is_sample))

    def _side(self, at: int, pair: Pair) -> Side:
        if self._by.msp is None:
            return "admin"
        if (own := id_key(self._by.msp)) not in pair:
            raise Forbidden(
                f"{self.sent.name(at)} is between other MSPs, and this key is for the MSP "
                f"{self._by.msp!r} alone"
            )
        return "provider" if own == pair[0] else "client"

    def _untimely(self, slot: Interval) -> str | None:
        if slot[0] > self._now:
            return f"is in the future: its slot begins at {spelled(moment_of(slot[0]))}"
        if self._by.msp is not None and slot[1] < self._oldest:
            return f"its slot ended over {REPORTING_DAYS} days ago, so only an admin can rule on it"
        return None

    def _firms(self, ids: Pair, slot: Interval, at: datetime) -> Pair:
        """Where an id has passed on: those of the plan at that time, of any plan in the slot, or
        else those that held the ids."""
        own = self._by.firm
        options = [[own] if own and own.msp_key == key else self._holders.of(key) for key in ids]
        pairs = [(provider.key, client.key) for provider, client in product(*options)]
        if len(pairs) == 1:
            return pairs[0]
        in_slot = self._spans_in(*slot)
        for spans in [each for each in in_slot if each.start <= ticks(at) < each.end], in_slot:
            runs = frozenset(each.run for each in spans)
            for pair in reversed(pairs):
                if self._tariffs_of(pair, runs):
                    return pair
        end = moment_of(slot[1])
        provider, client = (
            next((firm for firm in each if (firm.succeeded_at or end) >= end), each[-1])
            for each in options
        )
        return provider.key, client.key

    def _place(self, at: int, reading: NewReading) -> None:
        pair = id_key(reading.provider), id_key(reading.client)
        side, slot = self._side(at, pair), self._calendars.slot_at(ticks(reading.at))
        if pair[0] == pair[1]:
            self.sent.blame(at, "client", "is the provider too: an MSP does not bill itself")
        elif slot is None:
            self.sent.blame(at, "at", "is a time at which the market had no slots")
        elif cause := self._untimely(slot):
            self.sent.blame(at, "at", cause)
        else:
            self._pairs[at] = pair = self._firms(pair, slot, reading.at)
            self._ids.setdefault(pair, (reading.provider, reading.client))
            known = self.places.setdefault(pair, {})
            if (earlier := known.setdefault((slot, flavour_key(reading.flavour)), at)) != at:
                self._repeat(at, earlier, slot)
            else:
                amounts = fine(reading.units), fine(reading.failed)
                self.rows[at] = NewRow(*slot, reading.flavour, side, *amounts)

    def match_to_plans(self) -> Iterator[int]:
        """Takes the plans' spelling of ids, and yields each place that no run has a rate for."""
        if not self.rows:
            return
        intervals = {interval for places in self.places.values() for interval, _ in places}
        slots = plans.slots(self._connection, self._state, min(intervals)[0], max(intervals)[1])
        for pair, places in self.places.items():
            runs = plans.runs_in(slots[interval] for interval, _ in places if interval in slots)
            tariffs = plans.tariffs_of(self._connection, pair, runs)
            for tariff in tariffs.values():
                self._ids[pair] = tariff.provider, tariff.client
            for (interval, flavour), at in places.items():
                parts = slots[interval].parts if interval in slots else ()
                if not any(flavour in tariffs[p.run].services for p in parts if p.run in tariffs):
                    yield at

    def refuse_strangers(self, places: list[int]) -> None:
        """For an admin alone: an operator must not learn who is registered."""
        registered = entries.stored(self._connection) if places else {}
        for at in places:
            for side in "provider", "client":
                if id_key(msp_id := getattr(self.sent.readings[at], side)) not in registered:
                    self.sent.blame(at, side, f"{msp_id!r} is not registered, and has no plan here")

    def batches(self) -> dict[Pair, Batch]:
        return {
            pair: Batch(*self._ids[pair], [self.rows[at] for at in places.values()])
            for pair, places in self.places.items()
        }

    def shown(self) -> Iterator[PlacedReading]:
        for at, row in islice(self.rows.items(), MOST_SHOWN):
            reading = self.sent.readings[at]
            provider, client = self._ids[self._pairs[at]]
            times = {"starts_at": moment_of(row.start_time), "ends_at": moment_of(row.end_time)}
            placed = times | {"provider": provider, "client": client, "side": row.side}
            yield PlacedReading.model_validate(dict(reading) | placed)


class _Prepared(NamedTuple):
    terms: Terms
    batches: dict[Pair, Batch]
    report: ReadingsReport


def _prepare(database: Database, read: Reader, by: Key, now: datetime, dry_run: bool) -> _Prepared:
    with database.read() as connection:
        placing = _Placing(connection, read, by, now)
        sent, unplanned = placing.sent, sorted(placing.match_to_plans())
        if by.msp is None:
            placing.refuse_strangers(unplanned)
    if sent.faults:
        raise InvalidInput(sorted(folded(sent.faults), key=lambda fault: fault.loc[1:2]))
    if unplanned:
        sent.warnings.append(
            f"{counted(len(unplanned), 'reading')} will not be billed, as no plan has a rate for "
            f"that pair and flavour in that slot: {some(unplanned, sent.name)}"
        )
    report = ReadingsReport(
        dry_run=dry_run,
        count=len(placing.rows),
        items=[*placing.shown()],
        warnings=sent.warnings,
        read=[sent.source.reading] if sent.source and sent.source.reading else None,
    )
    return _Prepared(placing.terms, placing.batches(), report)


@garbage.paused()
def take(database: Database, read: Reader, size: int, by: Key, dry_run: bool) -> ReadingsReport:
    """All or nothing. `read` must pickle, and `size` is that of what it reads."""
    with database.read() as connection:
        now = state.read(connection).now
    prepared = aside(size, partial(_prepare, database, read, by, now, dry_run))
    if prepared.batches:
        with database.read() if dry_run else database.write() as connection:
            terms = terms_of(state.read(connection).terms)
            if not terms.same_calendar(prepared.terms):
                raise Conflict("the market's slots changed meanwhile; nothing was stored")
            quota.check_readings(connection, by, terms, now, prepared.report.count)
            if not dry_run:
                readings.add(connection, prepared.batches, by)
    return prepared.report
