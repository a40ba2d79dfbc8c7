"""Which addresses a notice may be sent to. A subscriber must not reach the broker's own network."""

import socket
from collections.abc import Iterable
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network

import httpx

from mecfed.errors import InvalidInput, MecfedError

_NAT64 = ip_network("64:ff9b::/96")
_REFUSED = (
    "is a private, loopback or link-local address, which only MECFED_ALLOW_PRIVATE_WEBHOOKS allows"
)


class RefusedTarget(MecfedError):
    """The host has an address that is not public."""


def is_public(text: str) -> bool:
    address = ip_address(text)
    if isinstance(address, IPv6Address):
        # These forms carry an IPv4 address, and reach it.
        translated = IPv4Address(int(address) & 0xFFFFFFFF) if address in _NAT64 else None
        if inner := address.ipv4_mapped or address.sixtofour or translated:
            return is_public(str(inner))
        if address.is_site_local:
            return False
    return address.is_global and not (address.is_multicast or address.is_reserved)


def vetted(addresses: Iterable[str], allow_private: bool) -> list[str]:
    """A host's addresses, if every one may be connected to."""
    addresses = list(dict.fromkeys(addresses))
    if not allow_private and not all(map(is_public, addresses)):
        raise RefusedTarget(f"the host {_REFUSED}")
    return addresses


def check_url(text: str, allow_private: bool) -> None:
    """Refuse what can be seen without a look-up. Names are judged at each delivery."""
    try:
        url = httpx.URL(text)
        host, port = url.raw_host.decode(), url.port
    except (httpx.InvalidURL, ValueError):
        raise InvalidInput.at(("url",), "is not a valid URL") from None
    if url.scheme not in ("http", "https") or not host or not 0 < (port or 80) < 2**16:
        raise InvalidInput.at(("url",), "must be an http:// or https:// URL with a host")
    try:
        # The resolver also reads forms such as 2130706433 and 0x7f.1.
        found = socket.getaddrinfo(host.encode(), None, flags=socket.AI_NUMERICHOST)
        public = all(is_public(str(entry[4][0])) for entry in found)
    except OSError:
        public = host.rstrip(".").rpartition(".")[2] != "localhost"
    if not (public or allow_private):
        raise InvalidInput.at(("url",), f"its host {_REFUSED}")
