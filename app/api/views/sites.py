"""A run's terms and sites, as of its snapshot."""

from collections.abc import Container
from typing import Any

import msgspec
from pydantic import BaseModel, Field

from app import codec
from app.errors import NotFound
from app.model.fields import id_key
from app.model.site import Location
from app.model.terms import Terms
from app.runs.derived import MspEntry, SiteEntry, SiteList

_read = msgspec.json.Decoder(SiteList).decode


class NamedMsp(BaseModel):
    """An MSP of a run."""

    id: str = Field(description="Its id.")
    name: str | None = Field(description="Its name for people.")


class PlacedSite(BaseModel):
    """A site of a run."""

    address: str = Field(description="`msp/site`, or a flat profile's id.")
    msp: str = Field(description="Whose it is.")
    name: str | None = Field(description="Its name, for admins and its own operator.")
    flavour: str | None = Field(description="The kind of unit.")
    location: Location | None = Field(description="Where it is.")


class RunSites(BaseModel):
    """The MSPs and sites of a run that this key may see."""

    run_id: str = Field(description="The run.")
    terms: Terms = Field(description="The terms under which it was solved.")
    msps: list[NamedMsp] = Field(description="By id.")
    sites: list[PlacedSite] = Field(description="By MSP and address.")


class SiteIndex:
    def __init__(self, document: bytes = b'{"terms":{},"msps":[]}') -> None:
        stored = _read(document)
        self.terms = codec.validate(Terms, codec.loads(bytes(stored.terms)))
        self.msps = stored.msps
        self.positions = {id_key(msp.id): at for at, msp in enumerate(self.msps)}
        self.by_key = {id_key(site.address): site for msp in self.msps for site in msp.sites}

    def find(self, address: str) -> SiteEntry | None:
        return self.by_key.get(id_key(address))

    def require(self, address: str) -> SiteEntry:
        if site := self.find(address):
            return site
        hint = "an address is msp/site, or a flat MSP's id"
        raise NotFound(f"the run has no site {address!r}; {hint}")

    def msp(self, msp_id: str) -> MspEntry | None:
        at = self.positions.get(id_key(msp_id))
        return None if at is None else self.msps[at]

    def shown(self, everything: bool, own: str | None, listed: Container[str]) -> dict[str, Any]:
        """Of others, what the directory shows, and only while they are still `listed` in it."""
        msps, sites, mine = [], [], self.msp(own) if own else None
        for msp in self.msps:
            whole = everything or msp is mine
            if whole or (msp.listed and id_key(msp.id) in listed):
                msps.append({"id": msp.id, "name": msp.name})
                sites += [
                    {"address": site.address, "msp": msp.id, "name": site.name if whole else None}
                    | {"flavour": site.flavour, "location": site.location}
                    for site in msp.sites
                ]
        return {"terms": self.terms, "msps": msps, "sites": sites}
