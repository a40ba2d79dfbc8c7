"""Links estimated from the sites' locations."""

import math
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from mecfed.model.fields import CEILING, PLACES, id_key
from mecfed.model.profile import ResolvedSite
from mecfed.model.terms import LatencyModel

Ints = NDArray[np.int64]

EARTH_RADIUS_KM = 6371
# In the units of `nano`: above any sum of two latencies, and still within 64 bits.
NO_BOUND = 4 * CEILING * 10**PLACES

_NANO = Decimal(10**PLACES)
_MICROSECOND = 10 ** (PLACES - 3)
_PAIRS_AT_ONCE, _CLIENTS_AT_ONCE = 2**20, 64
_GRID_BITS = 22  # cells of about 10 m


def nano(amount: Decimal) -> int:
    """An amount or a latency as a whole number of its ninth decimal."""
    return int(amount * _NANO)


def nanos(amounts: Iterable[Decimal]) -> Ints:
    return np.fromiter(map(int, map(_NANO.__mul__, amounts)), np.int64)


def bounds(sites: Sequence[ResolvedSite]) -> Ints:
    limits = (site.max_latency_ms for site in sites)
    return np.array([NO_BOUND if limit is None else nano(limit) for limit in limits], np.int64)


def delays(sites: Sequence[ResolvedSite]) -> Ints:
    return nanos(site.compute_latency_ms for site in sites)


def flavours(sites: Sequence[ResolvedSite]) -> Ints:
    """A number for each site, equal where their flavours are."""
    known: dict[str, int] = {}
    keys = (id_key(site.flavour) if site.flavour else "" for site in sites)
    return np.array([known.setdefault(key, len(known)) for key in keys], np.int64)


def _radians(sites: Sequence[ResolvedSite]) -> NDArray[np.float64]:
    """The latitudes and the longitudes; NaN for a site that has none."""
    places = (site.location for site in sites)
    degrees = [(float(at.lat), float(at.lon)) if at else (np.nan, np.nan) for at in places]
    return np.ascontiguousarray(np.radians(np.array(degrees).reshape(-1, 2)).T)


def by_place(sites: Sequence[ResolvedSite]) -> Ints:
    """An order in which neighbours are mostly near each other: Morton's, on a fixed grid."""
    return _morton_order(_radians(sites))


def _morton_order(radians: NDArray[np.float64]) -> Ints:
    north, east = ((np.nan_to_num(radians) / math.tau + 0.5) * 2**_GRID_BITS).astype(np.int64)
    pairs = ((north >> bit & 1 | (east >> bit & 1) << 1) << 2 * bit for bit in range(_GRID_BITS))
    return np.argsort(sum(pairs), kind="stable")


def _batches(items: Ints, length: int) -> Iterator[Ints]:
    return (items[first : first + length] for first in range(0, len(items), length))


class Estimates:
    """The latency model over some sites, which are known by their positions in the list."""

    def __init__(self, sites: Sequence[ResolvedSite], model: LatencyModel) -> None:
        self._sites, self._model = sites, model
        self._lat, self._lon = _radians(sites)
        self._cos = np.cos(self._lat)
        self.located = np.flatnonzero(~np.isnan(self._lat))

    def latency(self, provider: Ints, client: Ints) -> Ints:
        """For pairs of located sites, rounded to the microsecond, in the units of `nano`."""
        lat, lon, cos = self._lat, self._lon, self._cos
        haversine = np.sin((lat[provider] - lat[client]) / 2) ** 2
        haversine += cos[provider] * cos[client] * np.sin((lon[provider] - lon[client]) / 2) ** 2
        km = 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
        total = float(nano(self._model.base_ms)) + float(nano(self._model.ms_per_km)) * km
        steps = np.rint(np.minimum(total, NO_BOUND / 2) / _MICROSECOND)
        return np.asarray(steps.astype(np.int64) * _MICROSECOND)

    def within_bounds(self) -> Iterator[tuple[Ints, Ints, Ints]]:
        """Providers and clients of one flavour whose estimate is in time, with that estimate, a
        batch at a time."""
        delay, bound, flavour = delays(self._sites), bounds(self._sites), flavours(self._sites)
        for provider, client in self._near(bound - delay[self.located].min(initial=NO_BOUND)):
            alike = (provider != client) & (flavour[provider] == flavour[client])
            provider, client = provider[alike], client[alike]
            latency = self.latency(provider, client)
            in_time = delay[provider] + latency < bound[client]
            yield provider[in_time], client[in_time], latency[in_time]

    def _near(self, spare: Ints) -> Iterator[tuple[Ints, Ints]]:
        """Pairs whose link may take no more than the client can spare. Floats only narrow the
        field: to a box round some neighbouring clients, and then by the angle between the two."""
        lat, lon, reach, located = self._lat, self._lon, self._reach(spare), self.located
        points = np.array([self._cos * np.cos(lon), self._cos * np.sin(lon), np.sin(lat)])
        northward = located[np.argsort(lat[located], kind="stable")]
        x, y, z = points[:, northward]
        order = located[_morton_order(np.array([lat[located], lon[located]]))]
        for clients in _batches(order, _CLIENTS_AT_ONCE):
            # No chord is longer than its angle.
            low = (points[:, clients] - reach[clients]).min(axis=1)
            high = (points[:, clients] + reach[clients]).max(axis=1)
            at = slice(*np.searchsorted(z, [low[2], high[2]]))
            in_box = (low[0] < x[at]) & (x[at] < high[0]) & (low[1] < y[at]) & (y[at] < high[1])
            for providers in _batches(northward[at][in_box], _PAIRS_AT_ONCE // _CLIENTS_AT_ONCE):
                cosine = sum(axis[clients, None] * axis[providers] for axis in points)
                row, column = np.nonzero(cosine >= np.cos(reach[clients, None]) - 1e-12)
                yield providers[column], clients[row]

    def _reach(self, spare: Ints) -> NDArray[np.float64]:
        """The angle beyond which a link takes longer than `spare`, with room for rounding."""
        left = (spare - nano(self._model.base_ms) + _MICROSECOND).astype(float)
        per_radian = nano(self._model.ms_per_km) * EARTH_RADIUS_KM
        angle = left / per_radian if per_radian else np.where(left > 0, math.pi, 0)
        return np.clip(angle * (1 + 1e-9), 0, math.pi) + 1e-9


def count_estimated(sites: Sequence[ResolvedSite], model: LatencyModel, most: int) -> int:
    """Estimated links within their bounds that no listed link replaces. Stops once above `most`."""
    position = {id_key(site.address): at for at, site in enumerate(sites)}
    listed = np.array(
        [
            provider * len(sites) + position[key]
            for provider, site in enumerate(sites)
            for link in site.links
            if (key := id_key(link.to)) in position
        ],
        np.int64,
    )
    listed = np.sort(np.append(listed, len(sites) ** 2))
    count = 0
    for provider, client, _ in Estimates(sites, model).within_bounds():
        pairs = provider * len(sites) + client
        count += int(np.count_nonzero(listed[np.searchsorted(listed, pairs)] != pairs))
        if count > most:
            break
    return count
