"""How one slot's requests are divided, before any format rounds it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Self

from mecfed.errors import Conflict
from mecfed.model import endpoint
from mecfed.model.api.routing import SitePlan, Span
from mecfed.routing.weights import MILLION, apportion

_MOST_NAMED = 20
# The addresses of each name that has any, where the follower has looked them up.
Addresses = Mapping[str, tuple[str, ...]]


@dataclass(frozen=True)
class Backend:
    """One endpoint, with every provider that takes requests at it in the same way."""

    endpoint: str
    sites: tuple[str, ...]
    units: int
    tls_name: str | None
    addresses: tuple[str, ...] | None  # None if the proxy is to look the name up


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
    # The units of providers whose names have no address. Their share goes to the backends.
    unresolved: int
    # Those past the format's limit, and those whose endpoints it does not take.
    left_out: tuple[Backend, ...] = ()
    unfit: tuple[Backend, ...] = ()

    @property
    def served(self) -> int:
        return sum(backend.units for backend in self.backends) + self.unresolved

    @property
    def refused(self) -> int:
        lost = sum(backend.units for backend in (*self.left_out, *self.unfit))
        return self.unserved + lost if self.refuses else 0

    def millionths(self) -> list[int]:
        """Each backend's share, and then the refused one."""
        parts = [backend.units * self.served for backend in self.backends]
        refused = self.refused * (self.served - self.unresolved)
        return apportion([*parts, refused], MILLION) if parts else [MILLION]

    def only(self, fits: Callable[[Backend], bool]) -> Self:
        unfit = tuple(backend for backend in self.backends if not fits(backend))
        return replace(self, backends=tuple(filter(fits, self.backends)), unfit=unfit)

    def largest(self, most: int) -> Self:
        """The same with at most so many backends."""
        ranked = sorted(self.backends, key=lambda backend: -backend.units)
        kept = set(ranked[:most])
        backends = tuple(backend for backend in self.backends if backend in kept)
        return replace(self, backends=backends, left_out=tuple(ranked[most:]))

    def what_is_left_out(self) -> str:
        """Empty if nothing is."""
        causes = {
            f"holds only the {len(self.backends):,} largest endpoints": self.left_out,
            "takes no loopback or link-local address, and no name with '_' or no dot": self.unfit,
        }
        return "; ".join(
            f"this format {cause}, so the {sum(b.units for b in lost):,} unit(s) of "
            f"{listed([site for b in lost for site in b.sites])} are "
            f"{'refused' if self.refuses else 'spread'}"
            for cause, lost in causes.items()
            if lost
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


def _backends(
    period: SitePlan, providers: Mapping[str, int], addresses: Addresses | None
) -> Iterator[Backend]:
    # Kept apart by TLS, so that nobody turns off another's by naming the same endpoint.
    sharing: dict[tuple[str, str | None], list[str]] = {}
    for site in sorted(providers):
        place = endpoint.canonical(period.endpoints[site])
        sharing.setdefault((place, period.tls_names.get(site)), []).append(site)
    for (place, tls_name), sites in sharing.items():
        host, found = endpoint.split(place)[0], None
        if addresses is not None:
            found = addresses.get(host, ()) if endpoint.name_of(place) else (host,)
        yield Backend(place, tuple(sites), sum(providers[site] for site in sites), tls_name, found)


def backends_of(period: SitePlan, addresses: Addresses | None) -> list[Backend]:
    """Those that any slot may use."""
    sites = {period.site}.union(*(slot.providers for slot in period.slots))
    found = _backends(period, dict.fromkeys(sites & period.endpoints.keys(), 0), addresses)
    return [backend for backend in found if backend.addresses != ()]


def providers_of(period: SitePlan, slot: int, spread: bool) -> Mapping[str, int]:
    demand = period.slots[slot]
    if demand.providers or (demand.unserved and not spread):
        return demand.providers
    return _fallback(period, slot) or {period.site: 1}


def split_of(
    period: SitePlan, slot: int, span: Span | None, spread: bool, addresses: Addresses | None
) -> Split:
    """Raises `Conflict` if a site that is to take requests has no endpoint."""
    demand, providers = period.slots[slot], providers_of(period, slot, spread)
    if missing := sorted(site for site in providers if site not in period.endpoints):
        raise Conflict(
            f"the users of {period.site!r} go to {listed(missing)} in slot {slot}, for which the "
            "published run has no endpoint: set one, and publish a new run"
        )
    backends = list(_backends(period, providers, addresses))
    fallback = providers != demand.providers
    return Split(
        period.run_id,
        period.site,
        slot,
        span,
        tuple(backend for backend in backends if backend.addresses != ()),
        demand.unserved,
        refuses=not (spread or fallback),
        fallback=fallback,
        unresolved=sum(backend.units for backend in backends if backend.addresses == ()),
    )
