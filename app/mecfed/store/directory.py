"""The MSPs that have chosen to be listed, and what they show to every key."""

from sqlalchemy import Connection, select

from mecfed.model.api.partners import ListedSite
from mecfed.store import outline
from mecfed.store.entries import listed_keys
from mecfed.store.tables import msps


def _listing(document: bytes) -> dict[str, object]:
    profile = outline.read(document)
    sites = [{name: getattr(s, name) for name in ListedSite.model_fields} for s in profile.places]
    return {"id": profile.id, "name": profile.name, "sites": sites}


def page(
    connection: Connection, limit: int, cursor: str | None
) -> tuple[list[dict[str, object]], str | None]:
    """By id. The cursor is the last id in hex: a position would count the MSPs that are hidden."""
    # Sorted here, since the two databases collate differently.
    keys = sorted(listed_keys(connection))
    later = [key for key in keys if key.encode().hex() > (cursor or "")]
    query = select(msps.c.key, msps.c.document).where(msps.c.key.in_(later[:limit]))
    listings = [_listing(document) for _, document in sorted(map(tuple, connection.execute(query)))]
    return listings, later[limit - 1].encode().hex() if len(later) > limit else None
