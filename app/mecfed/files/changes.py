"""What an import changes, value by value."""

from collections.abc import Iterator
from typing import Any

from mecfed.game import Profile
from mecfed.model.api.imports import ValueChange
from mecfed.model.fields import id_key
from mecfed.model.site import INHERIT, Site
from mecfed.model.terms import Terms

_OTHER_END = {"links": "to", "inbound": "from_"}


# The fields of a `ValueChange`: a large import has a million, and shows few.
Difference = tuple[str | None, str | None, str, str | None, Any, Any]


def _lines(holder: Profile | Site, name: str) -> dict[str, tuple[str, dict[str, Any]]]:
    found = {}
    for line in getattr(holder, name):
        address = getattr(line, _OTHER_END[name])
        cost = {"unit_cost": line.unit_cost} if name == "links" else {}
        found[id_key(address)] = address, {"latency_ms": line.latency_ms} | cost
    return found


def _between(
    msp: str, site: str | None, old: Profile | Site, new: Profile | Site
) -> Iterator[Difference]:
    for name, value in new:
        if name == "sites" or (before := getattr(old, name)) == value:
            continue
        if name not in _OTHER_END:
            before, value = (None if each is INHERIT else each for each in (before, value))
            yield msp, site, name, None, before, value
            continue
        were, are = _lines(old, name), _lines(new, name)
        for key, (address, _) in (were | are).items():
            was, now = (lines[key][1] if key in lines else None for lines in (were, are))
            if was != now:
                yield msp, site, name, address, was, now


def of_profile(old: Profile, new: Profile) -> Iterator[Difference]:
    yield from _between(new.id, None, old, new)
    were, are = ({id_key(site.id): site for site in each.sites or ()} for each in (old, new))
    for key, site in (were | are).items():
        if key in were and key in are:
            yield from _between(new.id, site.id, were[key], site)
        else:
            yield new.id, site.id, "site", None, were.get(key), are.get(key)


def of_terms(old: Terms, new: Terms) -> Iterator[Difference]:
    for name, value in new:
        if getattr(old, name) != value:
            yield None, None, name, None, getattr(old, name), value


def shown(difference: Difference) -> ValueChange:
    return ValueChange(**dict(zip(ValueChange.model_fields, difference, strict=True)))
