"""How one slot's requests are divided, before any format rounds it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

from mecfed.errors import Conflict
from mecfed.model import endpoint
from mecfed.model.api.routing import SitePlan, Span

_MOST_NAMED = 20


@dataclass(frozen=True)
class Backend:
    """One endpoint, with every provider that takes requests at it."""

    endpoint: str
    sites: tuple[str, ...]
    units: int


@dataclass(frozen=True)
class Split:
    run_id: str
    site: str
    slot: int
    span: Span | None
    backends: tuple[Backend, ...]
    unserved: int
    # Whether what no backend agreed to take is refused, or spread over the backends.
    refuses: bool
    # The slot has no flows, and the backends' units are only proportions.
    fallback: bool
    left_out: tuple[Backend, ...] = ()

    @property
    def served(self) -> int:
        return sum(backend.units for backend in self.backends)

    @property
    def refused(self) -> int:
        return self.unserved + sum(b.units for b in self.left_out) if self.refuses else 0

    def largest(self, most: int) -> Self:
        """The same with at most so many backends."""
        ranked = sorted(self.backends, key=lambda backend: -backend.units)
        kept = set(ranked[:most])
        backends = tuple(backend for backend in self.backends if backend in kept)
        return replace(self, backends=backends, left_out=tuple(ranked[most:]))

    def what_is_left_out(self) -> str:
        sites = [site for backend in self.left_out for site in backend.sites]
        units = sum(backend.units for backend in self.left_out)
        return (
            f"this format holds only the {len(self.backends):,} largest endpoints, so the "
            f"{units:,} unit(s) of {listed(sites)} are {'refused' if self.refuses else 'spread'}"
        )


def listed(sites: list[str]) -> str:
    more = len(sites) - _MOST_NAMED
    return ", ".join(map(repr, sites[:_MOST_NAMED])) + (f" and {more:,} more" if more > 0 else "")


def _fallback(period: SitePlan, slot: int) -> Mapping[str, int]:
    """Who takes the requests of a slot without flows: the site, or its latest providers."""
    if period.site in period.endpoints:
        return {period.site: 1}
    earlier = (period.slots[slot - back].providers for back in range(1, len(period.slots)))
    return next(filter(None, earlier), {})


def _backends(period: SitePlan, slot: int, providers: Mapping[str, int]) -> tuple[Backend, ...]:
    if missing := sorted(site for site in providers if site not in period.endpoints):
        raise Conflict(
            f"the users of {period.site!r} go to {listed(missing)} in slot {slot}, for which the "
            "published run has no endpoint: set one, and publish a new run"
        )
    sharing: dict[str, list[str]] = {}
    for site in sorted(providers):
        sharing.setdefault(endpoint.canonical(period.endpoints[site]), []).append(site)
    return tuple(
        Backend(place, tuple(sites), sum(providers[site] for site in sites))
        for place, sites in sharing.items()
    )


def split_of(period: SitePlan, slot: int, span: Span | None, spread: bool) -> Split:
    """Raises `Conflict` if a site that is to take requests has no endpoint."""
    demand = period.slots[slot]
    providers: Mapping[str, int] = demand.providers
    fallback = not providers and (spread or not demand.unserved)
    if fallback:
        providers = _fallback(period, slot) or {period.site: 1}
    backends = _backends(period, slot, providers)
    refuses = not (spread or fallback)
    return Split(
        period.run_id, period.site, slot, span, backends, demand.unserved, refuses, fallback
    )
