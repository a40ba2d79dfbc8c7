"""A run's terms and sites, as of its snapshot."""

from collections.abc import Container
from typing import Any

import msgspec

from mecfed import codec
from mecfed.errors import NotFound
from mecfed.model.fields import id_key
from mecfed.model.terms import Terms
from mecfed.runs.documents.derivation import MspEntry, SiteEntry, SiteList

_read = msgspec.json.Decoder(SiteList).decode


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
        return {"msps": msps, "sites": sites}
