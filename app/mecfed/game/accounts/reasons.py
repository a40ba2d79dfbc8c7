"""Why a link is not used, and who may be told."""

from collections.abc import Iterator
from typing import NamedTuple

from mecfed.game.provisioning.network import Network
from mecfed.model.fields import id_key
from mecfed.model.partners import Consent
from mecfed.model.site import Link


class Reason(NamedTuple):
    rests_on: frozenset[int]  # the MSPs whose figures or choices it would reveal
    to_its_owner: str
    to_an_admin: str


class Reasons:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._consent = [Consent(profile.partners) for profile in network.profiles]
        self._offers = network.offered.max(axis=0).tolist()
        self._wants = (network.demand - network.fixed).max(axis=0).tolist()
        self._measured = {
            (id_key(line.from_), client): line.latency_ms
            for client, site in enumerate(network.sites)
            for line in site.inbound
        }

    def of(self, provider: int, client: int, link: Link, together: bool) -> Iterator[Reason]:
        """Each that holds, the plainest first. `together`: the two are in one federation."""
        network = self._network
        source, target = network.sites[provider], network.sites[client]
        seller, buyer = int(network.owner[provider]), int(network.owner[client])
        sellers, buyers = frozenset({seller}), frozenset({buyer})
        both, ids = sellers | buyers, network.ids
        for one, other in ((seller, buyer), (buyer, seller)) if seller != buyer else ():
            if not self._consent[one].admits(ids[other]):
                yield Reason(
                    frozenset({one}), "you deny this MSP", f"{ids[one]} denies {ids[other]}"
                )
        if (bound := target.max_latency_ms) is not None:
            # The client may see the link's latency, but not the provider's own delay.
            latency = max(link.latency_ms, self._measured.get((id_key(source.address), client), 0))
            if latency + source.compute_latency_ms >= bound:
                told = "over your latency bound", f"over the latency bound of {target.address}"
                yield Reason(buyers if latency >= bound else both, *told)
        if id_key(source.flavour or "") != id_key(target.flavour or ""):
            yield Reason(both, "the flavours differ", "the flavours differ")
        if seller != buyer and network.local_only[client]:
            lso = "takes local service only (LSO)"
            yield Reason(buyers, f"your site {lso}", f"{target.address} {lso}")
        if not self._offers[provider]:
            full = "has no capacity to offer others"
            yield Reason(sellers, f"your site {full}", f"{source.address} {full}")
        if not self._wants[client]:
            idle = "has no demand for others to serve"
            yield Reason(buyers, f"your site {idle}", f"{target.address} {idle}")
        best = int((network.price[:, client] - network.cost[:, provider]).max())
        if best < link.unit_cost.scaleb(network.places):
            loss = "a unit would cost more than its price"
            yield Reason(both, loss, loss)
        if not together:
            yield Reason(both, "", "the two are in different federations")
        needless = "the best plan does not need it"
        yield Reason(both, needless, needless)
