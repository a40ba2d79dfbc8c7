"""Which hosts lie in the follower's own network. No name is looked up."""

from ipaddress import ip_address

from app.errors import MecfedError
from app.model import endpoint
from app.model.fields import id_key, msp_of
from app.routing.split import Split, listed
from app.runs.targets import is_public

# Names under these are answered by the asker's own machine or network.
_LOCAL_DOMAINS = {"localhost", "localdomain", "local", "internal", "arpa"}


class PrivateEndpoint(MecfedError):
    """Another MSP's endpoint points into the follower's own network."""


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower().removesuffix(".") == "localhost"


def _is_private(host: str) -> bool:
    try:
        return not is_public(host)
    except ValueError:
        # A resolver completes a name of one label with its own domain.
        *rest, last = host.removesuffix(".").split(".")
        return not rest or last in _LOCAL_DOMAINS


def refuse_private(split: Split) -> None:
    own = id_key(msp_of(split.site))
    sites = [
        site
        for backend in split.backends
        if _is_private(endpoint.split(backend.endpoint)[0])
        for site in backend.sites
        if id_key(msp_of(site)) != own
    ]
    if sites:
        raise PrivateEndpoint(
            f"in slot {split.slot}, the endpoint of {listed(sites)} is a loopback, link-local or "
            "private address, which only --allow-private allows"
        )
