"""A market as whole numbers, and its provisioning as one transportation problem."""

import hashlib
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

import numpy as np

from app.game.provisioning.transport import Flags, Ints, Transport
from app.model.fields import PLACES, id_key
from app.model.market import Market
from app.model.options import Case
from app.model.profile import Profile
from app.model.result import warning_about

Members = tuple[int, ...]  # positions in `Network.ids`, ascending

_CASES = {"LSO": ("MP", "LSO"), "LSF": ("LRF", "LSF"), "MP": ("MP", "AS"), "LRF": ("LRF", "AS")}
_NANO = Decimal(10**PLACES)


def subset(members: Members, mask: int) -> Members:
    return tuple(member for at, member in enumerate(members) if mask >> at & 1)


def components(size: int, left: Ints, right: Ints) -> list[Members]:
    """The connected components of a graph, in the order of their first members."""
    parent = list(range(size))

    def root(node: int) -> int:
        while parent[node] != node:
            parent[node] = parent[parent[node]]
            node = parent[node]
        return node

    for a, b in zip(left.tolist(), right.tolist(), strict=True):
        if parent[a] != parent[b]:
            parent[root(a)] = root(b)
    found: dict[int, list[int]] = {}
    for node in range(size):
        found.setdefault(root(node), []).append(node)
    return [tuple(members) for members in found.values()]


@dataclass(frozen=True)
class Network:
    """Money is counted in the market's finest decimal, 10^-places."""

    ids: list[str]
    places: int
    capacity: Ints
    demand: Ints
    price: Ints
    local_first: Flags  # service policy LRF
    local_only: Flags  # demand preference LSO
    fixed: Ints  # units that LSF pins to the MSP itself
    # One entry for each pair in which the provider may serve the client, itself included.
    provider: Ints
    client: Ints
    margin: Ints
    warnings: list[str]

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def position(self) -> dict[str, int]:
        return {id_key(msp_id): at for at, msp_id in enumerate(self.ids)}

    @cached_property
    def fingerprints(self) -> list[int]:
        """64 random bits for each id, so that no draw depends on who else is in the market."""
        digests = (hashlib.blake2b(key.encode(), digest_size=8).digest() for key in self.position)
        return [int.from_bytes(digest) for digest in digests]

    @cached_property
    def groups(self) -> list[Members]:
        """The sharable groups. A coalition's value is the sum of its values within each."""
        return components(len(self), self.provider, self.client)

    @cached_property
    def own_margin(self) -> Ints:
        """The margin on an MSP's own users; -1 where it may not serve them."""
        own = self.provider == self.client
        margin = np.full(len(self), -1, np.int64)
        margin[self.provider[own]] = self.margin[own]
        return margin

    @cached_property
    def covered(self) -> Ints:
        """Demand that an LRF provider serves from capacity it may not export, unless another
        MSP serves it for a higher margin."""
        kept = np.minimum(self.capacity, self.demand) - self.fixed
        return np.where(self.local_first & (self.own_margin >= 0), kept, 0)

    @cached_property
    def base(self) -> list[int]:
        """Each MSP's profit on fixed and covered units, which `transport` leaves out."""
        units = (self.fixed + self.covered).tolist()
        return [n * margin for n, margin in zip(units, self.own_margin.tolist(), strict=True)]

    @cached_property
    def _reduction(self) -> tuple[Transport, Ints, Flags]:
        size = len(self)
        supply = np.where(
            self.local_first, np.maximum(self.capacity - self.demand, 0), self.capacity - self.fixed
        )
        uncovered = self.demand - self.fixed - self.covered
        # Node 2j is j's supply and 2j + 1 its uncovered demand. Covered demand takes whichever of
        # the two is empty: it is all the demand if C >= r, and otherwise there is no supply.
        amount = np.column_stack([supply, uncovered]).ravel()
        covered_node = 2 * np.arange(size) + (uncovered == 0)
        has_cover = self.covered > 0
        amount[covered_node[has_cover]] = self.covered[has_cover]
        is_supply = np.column_stack([supply > 0, np.zeros(size, bool)]).ravel()

        client, own = self.client, self.provider == self.client
        usable = (supply[self.provider] > 0) & (own | ~self.local_only[client])
        extra = self.margin - self.own_margin[client]
        plain = np.flatnonzero(usable & (uncovered[client] > 0) & (self.margin >= 0))
        replacing = np.flatnonzero(usable & has_cover[client] & (extra > 0))
        pair = np.concatenate([plain, replacing])
        transport = Transport(
            amount=amount,
            is_supply=is_supply,
            must_fill=np.zeros(2 * size, bool),
            tail=2 * self.provider[pair],
            head=np.concatenate([2 * client[plain] + 1, covered_node[client[replacing]]]),
            gain=np.concatenate([self.margin[plain], extra[replacing]]),
            label=np.arange(len(pair)),
        )
        return transport, pair, np.arange(len(pair)) >= len(plain)

    @property
    def transport(self) -> Transport:
        """What is left to decide. MSP j owns nodes 2j and 2j + 1."""
        return self._reduction[0]

    @property
    def arc_pair(self) -> Ints:
        """For each arc of `transport`, the pair that it stands for."""
        return self._reduction[1]

    @property
    def arc_replaces(self) -> Flags:
        """For each arc, whether a unit on it replaces one that the client would serve itself."""
        return self._reduction[2]

    def labels(self, sets: Iterable[Sequence[int]]) -> Ints:
        """For each MSP, which of these disjoint sets it is in; -1 for none."""
        label = [-1] * len(self)
        for number, members in enumerate(sets):
            for member in members:
                label[member] = number
        return np.array(label, np.int64)

    def within(self, sets: Iterable[Sequence[int]]) -> Transport:
        """`transport` without the arcs that leave any of these disjoint sets."""
        label, whole = self.labels(sets), self.transport
        owner = label[whole.tail // 2]
        return whole.only((owner >= 0) & (owner == label[whole.head // 2]))


def _nano(amount: Decimal) -> int:
    return int(amount * _NANO)


def _pairs(profiles: list[Profile]) -> tuple[Ints, int, list[str]]:
    """Rows of (provider, client, link cost), a divisor of all link costs, and any warnings."""
    position = {id_key(profile.id): at for at, profile in enumerate(profiles)}
    bound = [profile.max_latency_ms for profile in profiles]
    rows: list[int] = []
    divisor, warnings = 0, []
    for provider, profile in enumerate(profiles):
        delay, unknown = profile.compute_latency_ms, []
        if profile.max_latency_ms is None or delay < profile.max_latency_ms:
            rows += provider, provider, 0
        else:
            text = "may not serve its own users: compute_latency_ms is not below max_latency_ms"
            warnings.append(warning_about(profile.id, text))
        for link in profile.links:
            cost = _nano(link.unit_cost) if link.unit_cost else 0
            divisor = math.gcd(divisor, cost)
            client = position.get(id_key(link.to))
            if client is None:
                unknown.append(link.to)
            elif client != provider:
                limit = bound[client]
                if limit is None or delay + link.latency_ms < limit:
                    rows += provider, client, cost
        if unknown:
            text = f"links to ids that are not registered are unused: {', '.join(sorted(unknown))}"
            warnings.append(warning_about(profile.id, text))
    table = np.array(rows, np.int64).reshape(-1, 3)
    return table[np.argsort(table[:, 0] * len(profiles) + table[:, 1])], divisor, warnings


def build(market: Market, case: Case | None = None) -> Network:
    # By rising p − c: the kernel adds the last MSP first, and has less to repair that way.
    profiles = sorted(market.msps, key=lambda p: (p.unit_price - p.unit_cost, id_key(p.id)))
    pairs, divisor, warnings = _pairs(profiles)
    provider, client, link_cost = np.ascontiguousarray(pairs.T)
    cost = np.array([_nano(profile.unit_cost) for profile in profiles], np.int64)
    price = np.array([_nano(profile.unit_price) for profile in profiles], np.int64)
    divisor = math.gcd(divisor, *cost.tolist(), *price.tolist())
    places = next(n for n in range(PLACES + 1) if divisor % 10 ** (PLACES - n) == 0)
    step = 10 ** (PLACES - places)

    settings = [_CASES[case] if case else (p.service_policy, p.demand_preference) for p in profiles]
    capacity = np.array([profile.capacity for profile in profiles], np.int64)
    demand = np.array([profile.demand for profile in profiles], np.int64)
    pinned = np.array([preference == "LSF" for _, preference in settings], bool)
    pinned &= np.isin(np.arange(len(profiles)), provider[provider == client])
    return Network(
        ids=[profile.id for profile in profiles],
        places=places,
        capacity=capacity,
        demand=demand,
        price=price // step,
        local_first=np.array([policy == "LRF" for policy, _ in settings], bool),
        local_only=np.array([preference == "LSO" for _, preference in settings], bool),
        fixed=np.where(pinned, np.minimum(capacity, demand), 0),
        provider=provider,
        client=client,
        margin=(price[client] - cost[provider] - link_cost) // step,
        warnings=sorted(warnings),
    )
