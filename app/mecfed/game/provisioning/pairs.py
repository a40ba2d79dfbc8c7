"""Which site may serve which: links, estimates, latency bounds, flavours and consent."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat

import numpy as np

from mecfed.game.provisioning.arrays import Flags, Ints, find
from mecfed.model import geography
from mecfed.model.fields import id_key
from mecfed.model.geography import nano, nanos
from mecfed.model.partners import Consent
from mecfed.model.profile import Profile, ResolvedSite
from mecfed.model.result import warning_about
from mecfed.model.terms import LatencyModel
from mecfed.model.warnings import about_unknown_names, some


@dataclass(frozen=True)
class Pairs:
    """An entry for each pair in which the provider may serve the client, itself included.

    They are sorted by provider and then by client.
    """

    provider: Ints
    client: Ints
    link_cost: Ints  # in the ninth decimal
    latency: Ints  # likewise: the provider's own, and the link's that counts
    divisor: int  # of every link's cost, used or not
    warnings: list[str]


class _Names:
    """Finds sites and MSPs by name, and keeps the names that it does not know."""

    def __init__(self, profiles: Sequence[Profile], sites: Sequence[ResolvedSite]) -> None:
        self.msps = {id_key(profile.id): at for at, profile in enumerate(profiles)}
        self.sites = {id_key(site.address): at for at, site in enumerate(sites)}
        # Most links spell an address as its owner does.
        self._as_spelled = {site.address: at for at, site in enumerate(sites)}
        self.unknown: dict[tuple[int, str], list[str]] = defaultdict(list)

    def find_sites(self, names: list[str], authors: Ints, field: str) -> Ints:
        found = np.fromiter(map(self._as_spelled.get, names, repeat(-1)), np.int64, len(names))
        for at in np.flatnonzero(found < 0).tolist():
            found[at] = self.sites.get(id_key(names[at]), -1)
            if found[at] < 0:
                self.unknown[int(authors[at]), field].append(names[at])
        return found


def _consent(profiles: Sequence[Profile], names: _Names, one: Ints, other: Ints) -> Flags:
    """Whether each two MSPs admit each other."""
    size, named = len(profiles), []
    by_default = np.ones(size, bool)
    for at, profile in enumerate(profiles):
        if profile.partners:
            by_default[at] = Consent(profile.partners).by_default
            for name in profile.partners.named:
                if id_key(name) in names.msps:
                    named.append(at * size + names.msps[id_key(name)])
                else:
                    names.unknown[at, "partners"].append(name)
    if by_default.all() and not named:
        return np.ones(len(one), bool)
    exceptions = np.unique(np.array(named, np.int64))
    admits = [
        by_default[a] != (find(exceptions, a * size + b) >= 0)
        for a, b in ((one, other), (other, one))
    ]
    return np.asarray((one == other) | (admits[0] & admits[1]))


def _too_slow_for_themselves(
    profiles: Sequence[Profile], sites: Sequence[ResolvedSite], owner: Ints, slow: Flags
) -> Iterator[str]:
    addresses = defaultdict(list)
    for at in np.flatnonzero(slow).tolist():
        addresses[int(owner[at])].append(sites[at].address)
    for at, found in addresses.items():
        where = f" at {some(found)}" if profiles[at].sites else ""
        text = f"may not serve its own users{where}: compute_latency_ms is not below max_latency_ms"
        yield warning_about(profiles[at].id, text)


def may_serve(
    profiles: Sequence[Profile],
    sites: Sequence[ResolvedSite],
    owner: Ints,
    model: LatencyModel | None,
) -> Pairs:
    size, names, everyone = len(sites), _Names(profiles, sites), np.arange(len(sites))
    delay, bound = geography.delays(sites), geography.bounds(sites)

    links = [link for site in sites for link in site.links]
    provider = np.repeat(everyone, [len(site.links) for site in sites])
    client = names.find_sites([link.to for link in links], owner[provider], "links")
    cost = nanos([link.unit_cost for link in links])
    divisor = int(np.gcd.reduce(np.append(cost, nano(model.unit_cost) if model else 0)))
    known = (client >= 0) & (client != provider)
    latency = nanos([link.latency_ms for link in links])

    # A pair is coded as one number, which sorts as pairs do.
    listed, nothing = (provider * size + client)[known], np.zeros_like(everyone)
    parts = [(listed, cost[known], latency[known]), (everyone * (size + 1), nothing, nothing)]
    if model:
        overriding = np.sort(listed)
        for near, far, estimate in geography.Estimates(sites, model).within_bounds():
            estimated = near * size + far
            unlisted = find(overriding, estimated) < 0
            cost = np.full(np.count_nonzero(unlisted), nano(model.unit_cost))
            parts.append((estimated[unlisted], cost, estimate[unlisted]))
    code, cost, latency = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(code, kind="stable")
    code, cost, latency = code[order], cost[order], latency[order]
    provider, client = np.divmod(code, max(size, 1))

    flavour = geography.flavours(sites)
    keep = _consent(profiles, names, owner[provider], owner[client])
    keep &= flavour[provider] == flavour[client]
    lines = [line for site in sites for line in site.inbound]
    to = np.repeat(everyone, [len(site.inbound) for site in sites])
    source = names.find_sites([line.from_ for line in lines], owner[to], "inbound")
    measured = nanos(line.latency_ms for line in lines)
    pair = find(code, source * size + to)
    np.maximum.at(latency, pair[pair >= 0], measured[pair >= 0])
    latency += delay[provider]
    keep &= latency < bound[client]

    unknown = [(profiles[at], field, found) for (at, field), found in names.unknown.items()]
    warnings = [
        *about_unknown_names(unknown, profiles),
        *_too_slow_for_themselves(profiles, sites, owner, delay >= bound),
    ]
    return Pairs(provider[keep], client[keep], cost[keep], latency[keep], divisor, sorted(warnings))
