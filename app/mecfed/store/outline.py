"""A stored profile read without its amounts: far quicker than validating it again."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any, cast

import msgspec
from msgspec import Raw, Struct

from mecfed.model.partners import Consent, Partners
from mecfed.model.profile import ResolvedSite
from mecfed.model.site import INHERIT, inherited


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
    compute_latency_ms: Decimal | None = None
    max_latency_ms: Decimal | None = cast(Any, INHERIT)
    flavour: str | None = cast(Any, INHERIT)
    location: _Location | None = None
    links: tuple[_Link, ...] = ()
    inbound: tuple[_Inbound, ...] = ()

    def list_lengths(self) -> set[int]:
        amounts = map(bytes, (self.capacity, self.demand, self.unit_cost, self.unit_price))
        return {amount.count(b",") + 1 for amount in amounts if amount.startswith(b"[")}


class Outline(SiteOutline):
    name: str | None = None
    flavour: str | None = None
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
    profile.address = profile.id
    for site in profile.sites:
        site.address = f"{profile.id}/{site.id}"
        for name, value in inherited(site, profile).items():
            setattr(site, name, value)
    return profile


def as_resolved(sites: Sequence[SiteOutline]) -> Sequence[ResolvedSite]:
    """For `mecfed.model.geography`, which reads no amounts."""
    return cast(Sequence[ResolvedSite], sites)
