"""One site within a stored profile. The other sites stay as the bytes that they are."""

from typing import Any

import msgspec
from msgspec import Raw, Struct

from mecfed import codec
from mecfed.model.fields import id_key
from mecfed.store.entries import Entry, digest


class _Named(Struct, gc=False):
    id: str


_FIELDS = msgspec.json.Decoder(dict[str, Raw])
_SITES = msgspec.json.Decoder(list[Raw])
_NAMES = msgspec.json.Decoder(list[_Named])


class SiteInProfile:
    """The place of a site in a profile, whether or not the site is there yet."""

    def __init__(self, entry: Entry, site_id: str) -> None:
        self._entry, self._fields = entry, _FIELDS.decode(entry.document)
        sites = self._fields.pop("sites", b"[]")
        self._sites, names, key = _SITES.decode(sites), _NAMES.decode(sites), id_key(site_id)
        self._at = next((at for at, n in enumerate(names) if id_key(n.id) == key), len(names))
        is_there = self._at < len(names)
        self.id = names[self._at].id if is_there else site_id
        self.document = bytes(self._sites[self._at]) if is_there else None
        self.is_flat = not names

    def defaults(self) -> dict[str, Any]:
        """The profile without its sites."""
        return {name: codec.loads(bytes(value)) for name, value in self._fields.items()}

    def replaced(self, document: bytes | None) -> Entry:
        """The profile with this valid site in that place, or with none."""
        sites = self._sites.copy()
        sites[self._at : self._at + 1] = [Raw(document)] if document else []
        whole = codec.dumps(self._fields | {"sites": sites})
        # After a forecast, what is known of the profile still holds.
        if document and self.document and self._facts(document) == self._facts(self.document):
            return self._entry._replace(document=whole, digest=digest(whole))
        return Entry.of_document(whole)

    def _facts(self, site: bytes) -> Entry:
        alone = Entry.of_document(codec.dumps(self._fields | {"sites": [Raw(site)]}))
        return alone._replace(document=b"", digest="")
