"""The documents that follow from a run's market and result. All of this may run in a child."""

import math
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from typing import TYPE_CHECKING

import msgspec

from mecfed import codec
from mecfed.game import Market, Options, Profile, Result
from mecfed.model.fields import id_key
from mecfed.model.schedule import Schedule, SlotPlan, flat_schedule
from mecfed.runs.documents import adjustments
from mecfed.store.run_documents import Packed, pack, unpack
from mecfed.store.runs import Run

if TYPE_CHECKING:
    from mecfed.game.accounts.run_accounts import Accounts

SITES, TOTALS, INVOICES = "sites", "totals", "invoices"
# Reading the market is most of a statement's cost, so this many are made at once.
STATEMENTS_AT_ONCE = 250
# No id is empty, so this can stand for all MSPs among the totals.
EVERYONE = ""

read_slot = msgspec.json.Decoder(SlotPlan).decode


def slot_name(slot: int) -> str:
    return f"slot/{slot}"


def slot_before_name(slot: int) -> str:
    """Of a period's run: that slot of the plan before it."""
    return f"before/{slot}"


def filled_slot_name(run: Run, slot: int) -> str:
    """The run's own slot, or the plan before's in place of one that had already ended."""
    return slot_before_name(slot) if slot < run.first_slot else slot_name(slot)


def read_slots(packed: Sequence[bytes]) -> list[SlotPlan]:
    return [read_slot(unpack(slot)) for slot in packed]


def statements_name(batch: int, for_admin: bool) -> str:
    return f"statements/{'admin' if for_admin else 'operator'}/{batch}"


class Position(msgspec.Struct, frozen=True, gc=False):
    lat: Decimal
    lon: Decimal


class SiteEntry(msgspec.Struct, frozen=True, gc=False, omit_defaults=True):
    address: str
    name: str | None = None
    flavour: str | None = None
    location: Position | None = None
    endpoint: str | None = None
    tls_name: str | None = None


class MspEntry(msgspec.Struct, frozen=True):
    id: str
    name: str | None
    listed: bool
    sites: list[SiteEntry]


class SiteList(msgspec.Struct, frozen=True):
    """What requests need of a snapshot, which is too large to read for each."""

    terms: msgspec.Raw
    msps: list[MspEntry]


def _in_order(market: Market) -> list[Profile]:
    return sorted(market.msps, key=lambda profile: profile.id)


def _entry(profile: Profile) -> MspEntry:
    sites = [
        SiteEntry(
            site.address,
            site.name,
            site.flavour,
            Position(site.location.lat, site.location.lon) if site.location else None,
            site.endpoint,
            site.certified_name,
        )
        for site in sorted(profile.resolved_sites(), key=lambda site: site.address)
    ]
    return MspEntry(profile.id, profile.name, profile.listed, sites)


def _totals(msps: Sequence[MspEntry], schedule: Schedule) -> dict[str, list[list[int]]]:
    """For each MSP's users and each slot: units served by it, by partners, and by nobody."""
    owner = {site.address: id_key(msp.id) for msp in msps for site in msp.sites}
    totals: dict[str, list[list[int]]] = defaultdict(lambda: [[0, 0, 0] for _ in schedule])
    for slot, plan in enumerate(schedule):
        for flow in plan.flows:
            client = owner[flow.to]
            totals[client][slot][owner[flow.from_] != client] += flow.units
        for line in plan.unserved:
            totals[owner[line.site]][slot][2] += line.units
    each = [totals[id_key(msp.id)] for msp in msps]
    totals[EVERYONE] = [
        [sum(rows[slot][kind] for rows in each) for kind in range(3)]
        for slot in range(len(schedule))
    ]
    return totals


def of_schedule(market: Market, schedule: Schedule) -> Packed:
    """What is stored together with a result."""
    msps = [_entry(profile) for profile in _in_order(market)]
    return {
        SITES: pack(SiteList(msgspec.Raw(codec.dumps(market.terms)), msps)),
        TOTALS: pack(_totals(msps, schedule)),
    } | {slot_name(slot): pack(plan) for slot, plan in enumerate(schedule)}


class Inputs(msgspec.Struct, frozen=True):
    """What a run is solved from, as the database holds it."""

    snapshot: bytes
    options: bytes
    adjustments: bytes | None
    reference: list[bytes]
    invoice_seed: str | None  # None if an earlier release solved the run

    def market_document(self) -> bytes:
        return codec.dumps(adjustments.market_of(self.snapshot, self.adjustments))

    def read(self) -> tuple[Market, Options]:
        market = codec.validate(Market, adjustments.market_of(self.snapshot, self.adjustments))
        return market, codec.validate(Options, codec.loads(self.options))


class StoredRun(msgspec.Struct, frozen=True):
    """A run that succeeded, as the database holds it. One of an earlier release has no slots."""

    inputs: Inputs
    result: bytes
    slots: list[bytes]

    def _read(self) -> tuple[Market, Options, Result, Schedule]:
        market, options = self.inputs.read()
        result = codec.validate(Result, codec.loads(self.result))
        return market, options, result, read_slots(self.slots) or flat_schedule(market, result)

    def schedule(self) -> Packed:
        market, _, _, schedule = self._read()
        return of_schedule(market, schedule)

    def _accounts(self) -> tuple[Market, "Accounts"]:
        from mecfed.game.accounts.run_accounts import Accounts

        run, seed = self._read(), self.inputs.invoice_seed
        # An earlier release's run gets the very lines that it would have got, however slowly.
        return run[0], Accounts(*run, seed) if seed else Accounts(*run, most_pairs=math.inf)

    def invoices(self) -> Packed:
        return {INVOICES: pack(self._accounts()[1].invoices())}

    def statements(self, batch: int, for_admin: bool) -> Packed:
        market, accounts = self._accounts()
        start = batch * STATEMENTS_AT_ONCE
        statements = {
            id_key(profile.id): accounts.statement(profile.id, for_admin=for_admin)
            for profile in _in_order(market)[start : start + STATEMENTS_AT_ONCE]
        }
        name = statements_name(batch, for_admin)
        return {name: pack(statements), INVOICES: pack(accounts.invoices())}
