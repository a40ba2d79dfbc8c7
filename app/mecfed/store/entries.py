"""Profiles and terms in the form in which they are stored, and a change to them."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from sqlalchemy import Connection, select

from mecfed import codec
from mecfed.game import Profile
from mecfed.model.fields import id_key
from mecfed.model.market import NO_TERMS
from mecfed.model.terms import Terms
from mecfed.store import outline
from mecfed.store.tables import msps

AT_ONCE = 1000


def digest(document: bytes) -> str:
    return hashlib.sha256(document).hexdigest()[:32]


class Entry(NamedTuple):
    """A valid profile as it is stored. Large markets move about in this form, never as models."""

    key: str
    id: str
    link_count: int
    digest: str
    document: bytes
    site_count: int
    located_count: int
    slots: int | None  # the length of its lists: None if it has none, 0 if they differ
    geography: str | None  # a digest of all that decides its estimated links
    listed: bool

    @classmethod
    def of(cls, profile: Profile) -> "Entry":
        return cls.of_document(codec.dumps(profile))

    @classmethod
    def of_document(cls, document: bytes) -> "Entry":
        profile = outline.read(document)
        lengths = profile.list_lengths().union(*(site.list_lengths() for site in profile.sites))
        located = [
            (
                (site.id, site.location, site.flavour),
                (site.compute_latency_ms, site.max_latency_ms),
                [link.to for link in site.links],
            )
            for site in profile.places
            if site.location
        ]
        return cls(
            key=id_key(profile.id),
            id=profile.id,
            link_count=sum(len(site.links) for site in profile.places),
            digest=digest(document),
            document=document,
            site_count=profile.site_count,
            located_count=len(located),
            slots=0 if len(lengths) > 1 else max(lengths, default=None),
            # A flat profile and a site of the same name have different addresses.
            geography=digest(codec.dumps([bool(profile.sites), located])) if located else None,
            listed=profile.listed,
        )


class Stored(NamedTuple):
    id: str
    position: int
    link_count: int
    digest: str
    site_count: int
    located_count: int
    geography: str | None


@dataclass(frozen=True)
class Edit:
    """Profiles to add or update, and perhaps new terms. The other profiles stay."""

    entries: Sequence[Entry] = ()
    terms: Terms | None = None
    site: str | None = None  # for the change log, if only this site is changed
    only_removes: bool = False  # which no limit refuses


def stored(connection: Connection, keys: Sequence[str] | None = None) -> dict[str, Stored]:
    """What is known of some profiles, or of all, without their documents."""
    query = select(msps.c.key, *(msps.c[name] for name in Stored._fields))
    if keys is not None and len(keys) <= AT_ONCE:
        query = query.where(msps.c.key.in_(keys))
    return {row[0]: Stored(*row[1:]) for row in connection.execute(query)}


def terms_document(terms: Terms) -> bytes | None:
    return None if terms == NO_TERMS else codec.dumps(terms)


@lru_cache(maxsize=4)
def terms_of(document: bytes | None) -> Terms:
    return codec.validate(Terms, codec.loads(document)) if document else NO_TERMS


def listed_keys(connection: Connection) -> set[str]:
    return set(connection.scalars(select(msps.c.key).where(msps.c.listed)))
