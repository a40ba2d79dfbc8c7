"""The units that are billed in a slot, from what was planned and what each side reports."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

from mecfed.billing.amounts import FINE
from mecfed.billing.slots import Interval, Slot
from mecfed.billing.tariffs import Service, Tariff, flavour_key
from mecfed.model.api.readings import Side, Status


class Reading(NamedTuple):
    """Of one pair. Both amounts are in `FINE` parts of a unit."""

    number: int  # in the order of arrival
    start: int
    end: int
    flavour: str | None
    side: Side
    units: int
    failed: int


Sides = dict[Side, Reading]
Reported = dict[str, Sides]  # in one slot, by `flavour_key`
Tariffs = Mapping[int, Tariff]  # of one pair, by run

_NO_SIDES: Sides = {}
NOTHING_REPORTED: Reported = {}


class Usage(NamedTuple):
    """Of one pair, flavour and slot. Units are whole numbers, of which `scale` make one."""

    key: str  # the flavour's
    flavour: str | None
    status: Status
    rate: Fraction | None
    scale: int
    planned: int
    billed: int
    disputed: int  # how many more the higher side's reading would bill


def latest(readings: Iterable[Reading]) -> dict[Interval, Reported]:
    """Each side's last word on each slot and flavour."""
    found: dict[Interval, Reported] = defaultdict(dict)
    for reading in readings:
        sides = found[reading.start, reading.end].setdefault(flavour_key(reading.flavour), {})
        if sides.setdefault(reading.side, reading).number < reading.number:
            sides[reading.side] = reading
    return dict(found)


def _stands_for(reading: Reading, planned: int, slot: Slot) -> int:
    """`planned` is in `FINE` parts of a unit for one tick, and the answer is finer by `FINE`."""
    unused = planned - (reading.units + reading.failed) * slot.length
    return reading.units * slot.length * FINE + (slot.commitment * unused if unused > 0 else 0)


def _decided(sides: Sides, planned: int, slot: Slot) -> tuple[Status, int, int]:
    """The status, the units billed and those in dispute."""
    if not sides:
        return "planned", planned * FINE, 0
    if "admin" in sides:
        return "ruled", _stands_for(sides["admin"], planned, slot), 0
    if "provider" not in sides:
        return "reported", _stands_for(sides["client"], planned, slot), 0
    claimed = _stands_for(sides["provider"], planned, slot)
    if "client" not in sides:
        return "reported", min(claimed, planned * FINE), 0
    admitted = _stands_for(sides["client"], planned, slot)
    low, high = (claimed, admitted) if claimed < admitted else (admitted, claimed)
    if (high - low) * FINE <= slot.tolerance * high:
        return "agreed", claimed, 0
    return "disputed", low, high - low


def _plan(parts: list[tuple[int, Service]]) -> tuple[int, Fraction]:
    """Units × time, and their mean rate; without units, the last run's rate."""
    if len(parts) == 1:
        return parts[0][0], parts[0][1].rate
    planned = sum(weight for weight, _ in parts)
    if not planned:
        return 0, parts[-1][1].rate
    return planned, sum((weight * service.rate for weight, service in parts), Fraction()) / planned


def of_slot(slot: Slot, tariffs: Tariffs, reported: Reported) -> Iterator[Usage]:
    """For each flavour that a pair has planned or reported in a slot."""
    services: dict[str, list[tuple[int, Service]]] = {}
    for part in slot.parts:
        if tariff := tariffs.get(part.run):
            for key, service in tariff.services.items():
                weight = service.units[slot.number] * part.time
                services.setdefault(key, []).append((weight, service))
    scale = slot.length * FINE * FINE
    for key, parts in services.items():
        (planned, rate), sides = _plan(parts), reported.get(key, _NO_SIDES)
        if planned or sides:
            status, billed, disputed = _decided(sides, planned * FINE, slot)
            flavour, planned = parts[-1][1].flavour, planned * FINE * FINE
            yield Usage(key, flavour, status, rate, scale, planned, billed, disputed)
    for key, sides in reported.items():
        if key not in services:
            yield Usage(key, max(sides.values()).flavour, "unplanned", None, scale, 0, 0, 0)
