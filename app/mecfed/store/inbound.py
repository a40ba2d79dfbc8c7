"""The links that other MSPs have to one MSP's sites.

Whether a line is shown depends on nothing that its provider keeps to itself: not on its compute
latency, its partners, or the location of an MSP that is not listed.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from itertools import islice

from sqlalchemy import Connection, false, select

from mecfed import codec
from mecfed.model.fields import PLACES, id_key, msp_of, rounded
from mecfed.model.terms import LatencyModel
from mecfed.store import outline, registry
from mecfed.store.outline import Outline, SiteOutline
from mecfed.store.paging import Paging
from mecfed.store.tables import msps

# A cursor is the position of one of the MSP's own sites times this, plus a line of that site.
_LINES = 10**9

Latencies = dict[str, Decimal]


def _others(
    connection: Connection, own: Outline, estimating: bool
) -> tuple[dict[str, Latencies], list[SiteOutline]]:
    """What others claim, by the key of the address that they link to; and their public sites."""
    key = id_key(own.id)
    is_public = msps.c.listed & (msps.c.located_count > 0) if estimating else false()
    query = select(msps.c.document, is_public).where(
        msps.c.key != key, is_public | (msps.c.link_count > 0)
    )
    mention = '"to":' + codec.dumps(key).decode()[:-1]
    claims, public = defaultdict[str, Latencies](dict), list[SiteOutline]()
    for document, shows_places in connection.execute(query):
        # Searching the text spares reading the many profiles that have no such link.
        has_links = mention in id_key(document.decode())
        for site in outline.read(document).places if has_links or shows_places else ():
            if shows_places and site.location:
                public.append(site)
            for link in site.links if has_links else ():
                if msp_of(to := id_key(link.to)) == key:
                    claims[to][site.address] = link.latency_ms
    return claims, public


def _estimator(
    own: Sequence[SiteOutline], public: list[SiteOutline], model: LatencyModel
) -> Callable[[int], Latencies]:
    """For the position of an own site, the estimates of its flavour that are below its bound."""
    import numpy as np

    from mecfed.model import geography

    sites = outline.as_resolved([*own, *public])
    estimates, providers = geography.Estimates(sites, model), np.arange(len(own), len(sites))
    bound, flavour = geography.bounds(sites), geography.flavours(sites)

    def estimate(client: int) -> Latencies:
        alike = providers[flavour[providers] == flavour[client]]
        latency = estimates.latency(alike, np.array([client]))
        near = latency < bound[client]
        return {
            sites[provider].address: rounded(Decimal(nano).scaleb(-PLACES))
            for provider, nano in zip(alike[near].tolist(), latency[near].tolist(), strict=True)
        }

    return estimate


def page(
    connection: Connection,
    own: Outline,
    sites: Sequence[SiteOutline],
    paging: Paging,
    estimated: bool | None,
) -> tuple[list[dict[str, object]], int | None]:
    """The links to some of an MSP's sites: site by site, and then by the provider's address."""
    model = None if estimated is False else registry.terms(connection).latency_model
    estimating = model is not None and any(site.location for site in sites)
    claims, public = _others(connection, own, estimating)
    estimate = _estimator(sites, public, model) if model and public else None
    first, skipped = divmod(paging.cursor or 0, _LINES)
    consent = own.consent

    def lines() -> Iterator[tuple[int, dict[str, object]]]:
        for at, site in enumerate(sites[first:], first):
            claimed = claims.get(id_key(site.address), {})
            latencies = (estimate(at) if estimate and site.location else {}) | claimed
            measured = {id_key(line.from_): line.latency_ms for line in site.inbound}
            providers = latencies.keys() - claimed.keys() if estimated else latencies
            start = skipped if at == first else 0
            for number, provider in enumerate(sorted(providers)[start:], start):
                line = {
                    "from": provider,
                    "to": site.address,
                    "latency_ms": latencies[provider],
                    "estimated": provider not in claimed,
                    "measured_ms": measured.get(id_key(provider)),
                    "admitted": consent.admits(msp_of(provider)),
                }
                yield at * _LINES + number, line

    found = list(islice(lines(), paging.limit + 1))
    cursor = found.pop()[0] if len(found) > paging.limit else None
    return [line for _, line in found], cursor
