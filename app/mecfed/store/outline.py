"""A stored profile read without its amounts: far quicker than validating it again."""

from collections.abc import Sequence
from decimal import Decimal
from typing import cast

import msgspec
from msgspec import UNSET, Raw, Struct, UnsetType

from mecfed.model.partners import Consent, Partners
from mecfed.model.profile import ResolvedSite


class _Link(Struct, gc=False):
    to: str
    latency_ms: Decimal


class _Inbound(Struct, gc=False, rename={"from_": "from"}):
    from_: str
    latency_ms: Decimal


class _Location(Struct, gc=False):
    lat: Decimal
    lon: Decimal


class SiteOutline(Struct, gc=False):
    id: str
    address: str = ""
    capacity: Raw = Raw()
    demand: Raw = Raw()
    unit_cost: Raw = Raw()
    unit_price: Raw = Raw()
    compute_latency_ms: Decimal | UnsetType = UNSET
    max_latency_ms: Decimal | UnsetType | None = UNSET
    flavour: str | UnsetType | None = UNSET
    location: _Location | None = None
    links: tuple[_Link, ...] = ()
    inbound: tuple[_Inbound, ...] = ()

    def list_lengths(self) -> set[int]:
        amounts = map(bytes, (self.capacity, self.demand, self.unit_cost, self.unit_price))
        return {amount.count(b",") + 1 for amount in amounts if amount.startswith(b"[")}


class Outline(SiteOutline):
    name: str | None = None
    listed: bool = False
    partners: dict[str, list[str]] = {}
    sites: tuple[SiteOutline, ...] = ()

    @property
    def places(self) -> Sequence[SiteOutline]:
        """Its sites; a flat profile is its own one site."""
        return self.sites or (self,)

    @property
    def site_count(self) -> int:
        return len(self.places)

    @property
    def consent(self) -> Consent:
        return Consent(Partners.model_validate(self.partners))


_DECODER = msgspec.json.Decoder(Outline)


def read(document: bytes) -> Outline:
    """With each site's address, latencies and flavour filled in."""
    profile = _DECODER.decode(document)
    profile.address, profile.flavour = profile.id, profile.flavour or None
    for site in profile.sites:
        site.address = f"{profile.id}/{site.id}"
        for name in "compute_latency_ms", "max_latency_ms", "flavour":
            if getattr(site, name) is UNSET:
                setattr(site, name, getattr(profile, name))
    return profile


def as_resolved(sites: Sequence[SiteOutline]) -> Sequence[ResolvedSite]:
    """For `mecfed.model.geography`, which reads no amounts."""
    return cast(Sequence[ResolvedSite], sites)
