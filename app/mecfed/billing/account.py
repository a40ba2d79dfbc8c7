"""Closing the account of one pair: what is new since the last close, and the bill for it.

Readings are only ever added. So what a late one changes is its slot's amount with it, less the
amount without it, and no other slot has to be looked at again.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import msgspec

from mecfed.billing import usage
from mecfed.billing.amounts import Sum, money, shown
from mecfed.billing.slots import EARLIEST, Interval, Slot, moment_of
from mecfed.billing.usage import NOTHING_REPORTED, Reading, Tariffs, Usage
from mecfed.model.api.bills import BillLine, LineKind

_ORDER: tuple[LineKind, ...] = "service", "share", "correction"


class Close(NamedTuple):
    """How far the books are closed."""

    until: int = EARLIEST
    last_reading: int = 0  # its number


class Balance(msgspec.Struct, frozen=True):
    """Of one pair in one currency, over all closes."""

    owed: Fraction = Fraction()
    billed: Fraction = Fraction()
    disputed: Fraction = Fraction()


class Closed(NamedTuple):
    """What a close does for one pair in one currency. Without lines there is no bill."""

    balance: Balance
    total: Fraction
    lines: list[BillLine]


@dataclass
class _Line:
    flavour: str | None
    start: int
    end: int
    units: Sum = field(default_factory=Sum)
    amount: Sum = field(default_factory=Sum)


class _News:
    """In one currency. Slots must come in order."""

    def __init__(self) -> None:
        self._lines: dict[tuple[LineKind, int, str], _Line] = {}
        self._disputed = Sum()

    def line(self, kind: LineKind, slot: Slot, key: str = "", flavour: str | None = None) -> _Line:
        line = self._lines.get((kind, slot.period, key))
        if line is None:
            line = self._lines[kind, slot.period, key] = _Line(flavour, *slot.interval)
        line.end = slot.interval[1]
        return line

    def add(self, kind: LineKind, slot: Slot, used: Usage, sign: int = 1) -> None:
        if used.rate is None:
            return
        above, below = sign * used.rate.numerator, used.scale * used.rate.denominator
        if used.disputed:
            self._disputed.add(used.disputed * above, below)
        if used.billed:
            line = self.line(kind, slot, used.key, used.flavour)
            line.units.add(sign * used.billed, used.scale)
            line.amount.add(used.billed * above, below)

    def _written(self, currency: str) -> Iterator[tuple[Fraction, BillLine]]:
        for kind, period, key in sorted(self._lines, key=lambda at: (_ORDER.index(at[0]), at)):
            line = self._lines[kind, period, key]
            units, amount = line.units.value(), line.amount.value()
            if units or amount:
                written = BillLine(
                    kind=kind,
                    period=moment_of(period),
                    starts_at=moment_of(line.start),
                    ends_at=moment_of(line.end),
                    flavour=line.flavour,
                    units=shown(units),
                    amount=money(amount, currency),
                )
                yield amount, written

    def closed(self, before: Balance, currency: str) -> Closed:
        written = list(self._written(currency))
        owed = before.owed + sum(amount for amount, _ in written)
        lines = [line for _, line in written]
        billed = Fraction(money(owed, currency)) if lines else before.billed
        total = billed - before.billed
        if rest := total - sum(Fraction(line.amount) for line in lines):
            rounding = BillLine(
                kind="rounding",
                period=None,
                starts_at=min(line.starts_at for line in lines),
                ends_at=max(line.ends_at for line in lines),
                flavour=None,
                units=shown(Fraction()),
                amount=money(rest, currency),
            )
            lines.append(rounding)
        return Closed(Balance(owed, billed, before.disputed + self._disputed.value()), total, lines)


def _corrections(
    last: Close, slots: Mapping[Interval, Slot], tariffs: Tariffs, readings: Iterable[Reading]
) -> Iterator[tuple[Slot, Usage, int]]:
    """In each closed slot with a late reading: the usage as it is, and as it was billed."""
    closed = [reading for reading in readings if reading.end <= last.until]
    late = {(each.start, each.end) for each in closed if each.number > last.last_reading}
    now = usage.latest(closed)
    then = usage.latest(each for each in closed if each.number <= last.last_reading)
    for interval in sorted(late):
        if slot := slots.get(interval):
            for sign, reported in (1, now[interval]), (-1, then.get(interval, NOTHING_REPORTED)):
                yield from ((slot, used, sign) for used in usage.of_slot(slot, tariffs, reported))


def close(
    last: Close,
    balances: Mapping[str, Balance],
    slots: Mapping[Interval, Slot],
    tariffs: Tariffs,
    readings: Sequence[Reading],
) -> dict[str, Closed]:
    """By currency, for those in which the pair has been billed, or now is.

    `slots` are in order, up to the new close. Like `readings`, they may begin at the last close,
    or at the first slot before it that has had a reading since.
    """
    news: dict[str, _News] = defaultdict(_News)
    reported = usage.latest(reading for reading in readings if reading.end > last.until)
    shares = {run: tariff.share for run, tariff in tariffs.items() if tariff.share}
    for interval, slot in slots.items():
        if interval[1] <= last.until:
            continue
        for used in usage.of_slot(slot, tariffs, reported.get(interval, NOTHING_REPORTED)):
            news[slot.currency].add("service", slot, used)
        for part in slot.parts if shares else ():
            if share := shares.get(part.run):
                amount = news[slot.currency].line("share", slot).amount
                amount.add(share.numerator * part.time, share.denominator * part.planned_time)
    for slot, used, sign in _corrections(last, slots, tariffs, readings):
        news[slot.currency].add("correction", slot, used, sign)
    return {
        currency: news[currency].closed(balances.get(currency, Balance()), currency)
        for currency in sorted({*news, *balances})
    }
