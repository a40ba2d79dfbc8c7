"""A market as whole numbers: MSPs, their sites, and the pairs of sites that may serve."""

import hashlib
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import numpy as np

from mecfed.forks import cached_property
from mecfed.game.provisioning.arrays import Flags, Ints, Members, components, distinct, money_totals
from mecfed.game.provisioning.pairs import may_serve
from mecfed.model.fields import PLACES, id_key
from mecfed.model.geography import nano
from mecfed.model.market import Market
from mecfed.model.options import CASES, Case
from mecfed.model.profile import Profile, ResolvedSite


def _fingerprints(names: Iterable[str]) -> list[int]:
    """64 random bits for each name, so that no draw depends on who else is in the market."""
    digests = (hashlib.blake2b(id_key(name).encode(), digest_size=8).digest() for name in names)
    return [int.from_bytes(digest) for digest in digests]


@dataclass(frozen=True)
class Network:
    """Money is counted in the market's finest decimal, 10^-places.

    Slots with equal figures are solved once, so an array "by row" has a row for each distinct slot
    and a column for each site.
    """

    profiles: list[Profile]
    sites: list[ResolvedSite]  # those of one MSP are together
    owner: Ints  # by site: its MSP
    places: int
    row_of_slot: Ints
    capacity: Ints  # by row, like the next three
    demand: Ints
    cost: Ints
    price: Ints
    local_first: Flags  # by site: service policy LRF
    local_only: Flags  # demand preference LSO
    pinned: Flags  # demand preference LSF
    # One entry for each pair in which the provider may serve the client, itself included.
    provider: Ints
    client: Ints
    link_cost: Ints
    latency: Ints  # the provider's own and the link's that counts, in the ninth decimal
    warnings: list[str]

    def __len__(self) -> int:
        return len(self.profiles)

    @cached_property
    def ids(self) -> list[str]:
        return [profile.id for profile in self.profiles]

    @cached_property
    def addresses(self) -> list[str]:
        return [site.address for site in self.sites]

    @cached_property
    def position(self) -> dict[str, int]:
        return {id_key(msp_id): at for at, msp_id in enumerate(self.ids)}

    @cached_property
    def first_site(self) -> Ints:
        """Where each MSP's sites begin, and where the last one's end."""
        return np.searchsorted(self.owner, np.arange(len(self) + 1))

    @property
    def has_one_site_each(self) -> bool:
        return len(self.sites) == len(self)

    @cached_property
    def is_flat(self) -> bool:
        return self.has_one_site_each and len(self.row_of_slot) == 1

    @property
    def is_small(self) -> bool:
        """Whether one solve for everyone is quick enough to finish whatever the time limit."""
        return self.rows * len(self.provider) <= 2000

    @property
    def rows(self) -> int:
        return len(self.capacity)

    @cached_property
    def weight(self) -> Ints:
        """For each row, how many slots it stands for."""
        return np.bincount(self.row_of_slot)

    @cached_property
    def fingerprints(self) -> list[int]:
        return _fingerprints(self.ids)

    @cached_property
    def site_fingerprints(self) -> Any:
        same = self.addresses == self.ids
        return np.array(self.fingerprints if same else _fingerprints(self.addresses), np.uint64)

    @cached_property
    def groups(self) -> list[Members]:
        """The sharable groups. A coalition's value is the sum of its values within each."""
        return components(len(self), self.owner[self.provider], self.owner[self.client])

    @cached_property
    def own_pair(self) -> Ints:
        """For each site, the pair in which it serves itself; -1 where it may not."""
        own = np.flatnonzero(self.provider == self.client)
        pair = np.full(len(self.sites), -1)
        pair[self.provider[own]] = own
        return pair

    @cached_property
    def is_open(self) -> Flags:
        """For each pair, whether LSO lets it be used. That keeps out other MSPs only."""
        same = self.owner[self.provider] == self.owner[self.client]
        return np.asarray(same | ~self.local_only[self.client])

    @cached_property
    def own_margin(self) -> Ints:
        """By row: the margin on a site's own users; -1 where it may not serve them."""
        return np.where(self.own_pair >= 0, self.price - self.cost, -1)

    @cached_property
    def fixed(self) -> Ints:
        """By row: the units that LSF pins to the site itself."""
        pinned = self.pinned & (self.own_pair >= 0)
        return np.where(pinned, np.minimum(self.capacity, self.demand), 0)

    @cached_property
    def covered(self) -> Ints:
        """By row: demand that an LRF site serves from capacity it may not export, unless another
        site serves it for a higher margin."""
        kept = np.minimum(self.capacity, self.demand) - self.fixed
        return np.where(self.local_first & (self.own_margin >= 0), kept, 0)

    @property
    def offered(self) -> Ints:
        """By row: the capacity that LSF and LRF leave free to serve anybody."""
        spare = np.maximum(self.capacity - self.demand, 0)
        return np.where(self.local_first, spare, self.capacity - self.fixed)

    @cached_property
    def base(self) -> list[int]:
        """Each MSP's profit on fixed and covered units, which the solvers leave out."""
        units = (self.fixed + self.covered) * self.weight[:, None]
        owner = np.tile(self.owner, self.rows)
        profits: list[int] = money_totals(
            owner, units.ravel(), self.own_margin.ravel(), len(self)
        ).tolist()
        return profits

    def margin(self, row: int | Ints, pair: Ints) -> Ints:
        price, cost = self.price[row, self.client[pair]], self.cost[row, self.provider[pair]]
        return np.asarray(price - cost - self.link_cost[pair])

    def split_rows(self, keys: Iterable[bytes]) -> "Network":
        """The same market, in which slots share a row only if their keys are equal too."""
        row_of_slot, first = distinct(zip(self.row_of_slot.tolist(), keys, strict=True))
        if len(first) == self.rows:
            return self
        old = self.row_of_slot[first]
        return replace(
            self,
            row_of_slot=row_of_slot,
            capacity=self.capacity[old],
            demand=self.demand[old],
            cost=self.cost[old],
            price=self.price[old],
        )

    def labels(self, sets: Iterable[Sequence[int]]) -> Ints:
        """For each MSP, which of these disjoint sets it is in; -1 for none."""
        label = [-1] * len(self)
        for number, members in enumerate(sets):
            for member in members:
                label[member] = number
        return np.array(label, np.int64)


def _first(amount: Decimal | list[Decimal]) -> Decimal:
    return amount[0] if isinstance(amount, list) else amount


def _by_slot(values: list[Any], slots: int, read: Callable[[Any], int] | None = None) -> Ints:
    """A row for each slot, from one value or list for each site."""
    table = np.empty((len(values), slots), np.int64)
    single = [at for at, value in enumerate(values) if not isinstance(value, list)]
    table[single] = np.array([(read or int)(values[at]) for at in single], np.int64)[:, None]
    if len(single) < len(values):
        for at, value in enumerate(values):
            if isinstance(value, list):
                table[at] = list(map(read, value)) if read else value
    return table.T


def _sorted_sites(profile: Profile) -> list[ResolvedSite]:
    sites = profile.resolved_sites()
    return sorted(sites, key=lambda site: id_key(site.address)) if profile.sites else sites


def build(market: Market, case: Case | None = None) -> Network:
    def rank(entry: tuple[Profile, list[ResolvedSite]]) -> tuple[Decimal, str]:
        # By rising p − c: the kernel adds the last MSP first, and has less to repair that way.
        profile, site = entry[0], entry[1][0]
        return _first(site.unit_price) - _first(site.unit_cost), id_key(profile.id)

    entries = [(profile, _sorted_sites(profile)) for profile in market.msps]
    entries.sort(key=rank)
    profiles, sites = [each for each, _ in entries], [site for _, own in entries for site in own]
    owner = np.repeat(np.arange(len(profiles)), [len(own) for _, own in entries])
    pairs, slots = may_serve(profiles, sites, owner, market.terms.latency_model), market.terms.slots

    figures = [
        _by_slot([site.capacity for site in sites], slots),
        _by_slot([site.demand for site in sites], slots),
        _by_slot([site.unit_cost for site in sites], slots, nano),
        _by_slot([site.unit_price for site in sites], slots, nano),
    ]
    keys = (b"".join(table[slot].tobytes() for table in figures) for slot in range(slots))
    row_of_slot, first = distinct(keys)
    capacity, demand, cost, price = (np.ascontiguousarray(table[first]) for table in figures)
    divisor = math.gcd(pairs.divisor, *(int(np.gcd.reduce(m, axis=None)) for m in (cost, price)))
    places = next(n for n in range(PLACES + 1) if divisor % 10 ** (PLACES - n) == 0)
    step = 10 ** (PLACES - places)

    settings = [CASES[case] if case else (s.service_policy, s.demand_preference) for s in sites]
    return Network(
        profiles=profiles,
        sites=sites,
        owner=owner,
        places=places,
        row_of_slot=row_of_slot,
        capacity=capacity,
        demand=demand,
        cost=cost // step,
        price=price // step,
        local_first=np.array([policy == "LRF" for policy, _ in settings], bool),
        local_only=np.array([preference == "LSO" for _, preference in settings], bool),
        pinned=np.array([preference == "LSF" for _, preference in settings], bool),
        provider=pairs.provider,
        client=pairs.client,
        link_cost=pairs.link_cost // step,
        latency=pairs.latency,
        warnings=pairs.warnings,
    )
