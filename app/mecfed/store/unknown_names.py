"""Names in a stored profile that seem to name nothing.

An operator's warnings rest on its own profile and the directory alone. Saying at once whether any
id is registered would let it search for its rivals' ids and sites.
"""

from collections.abc import Iterator

from sqlalchemy import Connection, select, true

from mecfed.model.fields import id_key, msp_of
from mecfed.model.warnings import COMPARISONS, Hints
from mecfed.store import outline
from mecfed.store.outline import Outline
from mecfed.store.tables import msps

_SHOWN = 100


def _named(profile: Outline) -> Iterator[tuple[str, str]]:
    for names in profile.partners.values():
        yield from (("partners", name) for name in names)
    for site in profile.places:
        yield from (("links", link.to) for link in site.links)
        yield from (("inbound", line.from_) for line in site.inbound)


def warnings(connection: Connection, own: Outline, sees_all: bool) -> list[str]:
    query = select(msps.c.document).where(msps.c.key != id_key(own.id))
    query = query.where(true() if sees_all else msps.c.listed).order_by(msps.c.position)
    others = [outline.read(document) for document in connection.scalars(query)]
    seen = [own, *others]
    ids = {id_key(profile.id) for profile in seen}
    addresses = {id_key(site.address) for profile in seen for site in profile.places}
    site_ids = {id_key(site.id) for profile in seen for site in profile.sites}

    wrong, unseen = list[tuple[str, str]](), list[tuple[str, str]]()
    for field, name in dict.fromkeys(_named(own)):
        if (key := id_key(name)) not in (ids if field == "partners" else addresses):
            (wrong if sees_all or msp_of(key) in ids else unseen).append((field, name))
    # An MSP that is not listed may well be registered, so only a near miss is worth a word.
    unseen_ids = list(dict.fromkeys(msp_of(name) for _, name in unseen))
    near_ids = set(filter(Hints(seen).partner, unseen_ids[: COMPARISONS // len(seen)]))
    doubtful = [
        (f, name) for f, name in unseen if msp_of(name) in near_ids or id_key(name) in site_ids
    ]

    found, unknown = [], wrong + doubtful
    for at, near in enumerate(Hints(others).for_each(unknown, own)):
        field, name = unknown[at]
        hint = f"; did you mean {near!r}?" if near else ""
        if at < len(wrong):
            found.append(f"{field}: {name!r} is not registered, and is unused{hint}")
        elif near:
            found.append(f"{field}: {name!r} is not in the directory{hint}")
    more = [f"and {len(found) - _SHOWN:,} more"] if len(found) > _SHOWN else []
    return found[:_SHOWN] + more
