"""Which hosts lie in the follower's own network."""

from mecfed.model import endpoint
from mecfed.notices.targets import is_public
from mecfed.routing.split import Addresses

# Names under these are answered by the asker's own machine or network.
_LOCAL_DOMAINS = {"localhost", "localdomain", "local", "internal", "arpa"}


def is_private(place: str, addresses: Addresses | None) -> bool:
    host, _ = endpoint.split(endpoint.canonical(place))
    try:
        return not is_public(host)
    except ValueError:
        if addresses and not all(map(is_public, addresses.get(host, ()))):
            return True
        # A resolver completes a name of one label with its own domain.
        *rest, last = host.removesuffix(".").split(".")
        return not rest or last in _LOCAL_DOMAINS
