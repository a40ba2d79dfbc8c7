"""A run's warnings about names that it does not know."""

import difflib
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Protocol

from mecfed.model.fields import id_key
from mecfed.model.profile import Profile
from mecfed.model.result import warning_about

_UNREGISTERED = "that are not registered"
_NOT_SENT = "that are not in this what-if run's market (it sees only the market that it was sent)"
_SUBJECTS = {
    "links": "links to ids",
    "inbound": "inbound latencies from ids",
    "partners": "partners with ids",
}
# Finding the nearest name takes a comparison with each.
COMPARISONS = 100_000
_MOST_HINTS = 10
# Every poll carries the warnings, so no profile may make them long.
_MOST_NAMES = 20
FORCED_SHARE = "it has a share line with"
_OF_CONSENT = re.compile(rf'MSP "(?:[^"\\]|\\.)*": (?:{_SUBJECTS["partners"]}|{FORCED_SHARE})')


def some(names: Sequence[str]) -> str:
    rest = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + (f" and {rest:,} more" if rest > 0 else "")


def for_readers(warnings: Iterable[str]) -> list[str]:
    """Without those that tell whom an MSP allows or denies."""
    return [warning for warning in warnings if not _OF_CONSENT.match(warning)]


class _Site(Protocol):
    @property
    def id(self) -> str: ...


class _Msp(_Site, Protocol):
    """A profile, or the outline of a stored one."""

    @property
    def sites(self) -> Sequence[_Site] | None: ...


def _addresses(profile: _Msp) -> list[str]:
    return [f"{profile.id}/{site.id}" for site in profile.sites] if profile.sites else [profile.id]


class Hints:
    """Suggests what an unknown name was meant to be, from names that its author may see."""

    def __init__(self, public: Iterable[_Msp]) -> None:
        self._ids: list[str] = []
        self._addresses: list[str] = []
        for profile in public:
            self._ids.append(profile.id)
            self._addresses += _addresses(profile)

    def partner(self, name: str) -> str | None:
        return _nearest(name, self._ids)

    def address(self, name: str, own: _Msp) -> str | None:
        known = [*self._addresses, *(_addresses(own) if own.sites else ())]
        # The bare id of an MSP with sites, or the bare id of a site.
        parts = (each for each in known if id_key(name) in map(id_key, each.split("/")))
        return min(parts, default=None) or _nearest(name, known)

    def for_each(
        self, unknown: Iterable[tuple[str, str]], own: _Msp, profiles: int = 1
    ) -> Iterator[str | None]:
        """For each field and name in it; but only the first few get one, and fewer still if many
        `profiles` are to have hints, so as not to slow a run."""
        known = len(self._addresses) + len(_addresses(own))
        affordable = min(COMPARISONS // (known * profiles), _MOST_HINTS)
        for at, (field, name) in enumerate(unknown):
            if at >= affordable:
                yield None
            else:
                yield self.partner(name) if field == "partners" else self.address(name, own)


def _nearest(name: str, known: Sequence[str]) -> str | None:
    by_key = {id_key(each): each for each in known}
    near = difflib.get_close_matches(id_key(name), by_key, 1, cutoff=0.7)
    return by_key[near[0]] if near else None


def about_unknown_names(
    unknown: Sequence[tuple[Profile, str, list[str]]], profiles: Sequence[Profile]
) -> Iterator[str]:
    """A warning for each profile, field and its unknown names, with hints from listed MSPs."""
    hints = Hints(profile for profile in profiles if profile.listed)
    for profile, field, names in unknown:
        names = sorted(set(names))
        meant = hints.for_each(
            [(field, name) for name in names[:_MOST_HINTS]], profile, len(unknown)
        )
        for at, near in enumerate(meant):
            names[at] += f" (did you mean {near}?)" if near else ""
        text = f"{_SUBJECTS[field]} {_UNREGISTERED} are unused: {some(names)}"
        yield warning_about(profile.id, text)


def for_what_if(warnings: Iterable[str]) -> list[str]:
    """A what-if run cannot know who is registered."""
    reworded = []
    for warning in warnings:
        for subject in _SUBJECTS.values():
            warning = warning.replace(
                f'": {subject} {_UNREGISTERED}', f'": {subject} {_NOT_SENT}', 1
            )
        reworded.append(warning)
    return reworded
