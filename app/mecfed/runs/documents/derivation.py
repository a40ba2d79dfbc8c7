"""The documents that follow from a run's market and result. All of this may run in a child."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal

import msgspec

from mecfed import codec, game
from mecfed.game import Market, Options, Profile, Result
from mecfed.model.fields import id_key
from mecfed.model.schedule import Schedule, SlotPlan, flat_schedule
from mecfed.store.run_documents import Packed, pack, unpack

SITES, TOTALS, INVOICES = "sites", "totals", "invoices"
# Reading the market is most of a statement's cost, so this many are made at once.
STATEMENTS_AT_ONCE = 250
# No id is empty, so this can stand for all MSPs among the totals.
EVERYONE = ""

read_slot = msgspec.json.Decoder(SlotPlan).decode


def slot_name(slot: int) -> str:
    return f"slot/{slot}"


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


class StoredRun(msgspec.Struct, frozen=True):
    """A run that succeeded, as the database holds it. One of an earlier release has no slots."""

    market: bytes
    options: bytes
    result: bytes
    slots: list[bytes]

    def _read(self) -> tuple[Market, Options, Result, Schedule]:
        market = codec.validate(Market, codec.loads(self.market))
        result = codec.validate(Result, codec.loads(self.result))
        schedule = [read_slot(unpack(slot)) for slot in self.slots] or flat_schedule(market, result)
        return market, codec.validate(Options, codec.loads(self.options)), result, schedule

    def schedule(self) -> Packed:
        market, _, _, schedule = self._read()
        return of_schedule(market, schedule)

    def invoices(self) -> Packed:
        return {INVOICES: pack(game.accounts_of(*self._read()).invoices())}

    def statements(self, batch: int, for_admin: bool) -> Packed:
        market, options, result, schedule = self._read()
        accounts = game.accounts_of(market, options, result, schedule)
        start = batch * STATEMENTS_AT_ONCE
        statements = {
            id_key(profile.id): accounts.statement(profile.id, for_admin=for_admin)
            for profile in _in_order(market)[start : start + STATEMENTS_AT_ONCE]
        }
        name = statements_name(batch, for_admin)
        return {name: pack(statements), INVOICES: pack(accounts.invoices())}
