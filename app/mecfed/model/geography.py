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
_PAIRS_AT_ONCE = 2**20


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


class Estimates:
    """The latency model over some sites, which are known by their positions in the list."""

    def __init__(self, sites: Sequence[ResolvedSite], model: LatencyModel) -> None:
        self._sites, self._model = sites, model
        places = (site.location for site in sites)
        degrees = [(float(at.lat), float(at.lon)) if at else (np.nan, np.nan) for at in places]
        self._lat, self._lon = np.radians(np.array(degrees).reshape(-1, 2)).T.copy()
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

    def within_bounds(self) -> Iterator[tuple[Ints, Ints]]:
        """Providers and clients of one flavour whose estimate is in time, a batch at a time."""
        if not len(self.located):
            return
        delay, bound, flavour = delays(self._sites), bounds(self._sites), flavours(self._sites)
        order = self.located[np.argsort(self._lat[self.located], kind="stable")]
        lat, lon, cos = self._lat[order], self._lon[order], self._cos[order]
        points = np.array([cos * np.cos(lon), cos * np.sin(lon), np.sin(lat)])
        reach = self._reach(bound[order] - delay[order].min())
        rows = max(min(_PAIRS_AT_ONCE // len(order), 128), 1)
        for first in range(0, len(order), rows):
            at = slice(first, first + rows)
            # Floats only narrow the field: by latitude, and then by the angle between the two.
            band = [(lat[at] - reach[at]).min(), (lat[at] + reach[at]).max()]
            low, high = np.searchsorted(lat, band)
            cosine = sum(axis[at, None] * axis[low:high] for axis in points)
            row, column = np.nonzero(cosine >= np.cos(reach[at, None]) - 1e-12)
            provider, client = order[low + column], order[first + row]
            alike = (provider != client) & (flavour[provider] == flavour[client])
            provider, client = provider[alike], client[alike]
            in_time = delay[provider] + self.latency(provider, client) < bound[client]
            yield provider[in_time], client[in_time]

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
    for provider, client in Estimates(sites, model).within_bounds():
        pairs = provider * len(sites) + client
        count += int(np.count_nonzero(listed[np.searchsorted(listed, pairs)] != pairs))
        if count > most:
            break
    return count
