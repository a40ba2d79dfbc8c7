"""The MSPs that have chosen to be listed, and what they show to every key."""

from pydantic import BaseModel, Field
from sqlalchemy import Connection, select

from app.model.site import Location
from app.store import outline
from app.store.entries import listed_keys
from app.store.tables import msps


class ListedSite(BaseModel):
    """A site of a listed MSP."""

    address: str = Field(description="What a link to it names.")
    location: Location | None = Field(description="Where it is, if it says.")
    flavour: str | None = Field(description="Its kind of unit, if it has one.")


class Listing(BaseModel):
    """An MSP that has `listed: true`."""

    id: str = Field(description="What `partners` names.")
    name: str | None = Field(description="A name for people to read.")
    sites: list[ListedSite] = Field(description="Its sites; a flat profile is its own one site.")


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
