"""Asking for a name's addresses, of the system or of one name server."""

import socket
from collections.abc import Callable
from contextlib import suppress
from ipaddress import ip_address

from mecfed.errors import InvalidInput, SetupError
from mecfed.model import endpoint

# Gives the IPv4 addresses, or else the IPv6 ones, as Envoy would. Raises `OSError`.
LookUp = Callable[[str], list[str]]
_QUERY_TIMEOUT_S, _TIMEOUT_S = 5, 15


def _of_the_system(name: str) -> list[str]:
    found = socket.getaddrinfo(name, None, type=socket.SOCK_STREAM)
    addresses = [str(place[0]) for *_, place in found]
    return [address for address in addresses if ":" not in address] or addresses


def _place_of(server: str) -> tuple[str, int]:
    with suppress(ValueError):
        return str(ip_address(server)), 53
    with suppress(ValueError):
        if not endpoint.name_of(server):
            return endpoint.split(server)
    cause = "must be a name server's address, such as 192.0.2.1, 192.0.2.1:53 or [2001:db8::1]:53"
    raise InvalidInput.at(("resolve",), cause)


def at(server: str) -> LookUp:
    """The system's resolver, if `server` is empty."""
    if not server:
        return _of_the_system
    address, port = _place_of(server)
    try:
        from dns.exception import DNSException
        from dns.resolver import Resolver
    except ImportError:
        raise SetupError('a name server for --resolve needs: pip install ".[dns]"') from None
    resolver = Resolver(configure=False)
    resolver.port, resolver.timeout, resolver.lifetime = port, _QUERY_TIMEOUT_S, _TIMEOUT_S
    resolver.nameservers = [address]

    def ask(name: str, kind: str) -> list[str]:
        try:
            answer = resolver.resolve(name, kind, raise_on_no_answer=False)
        except DNSException as error:
            raise OSError(str(error).partition(":")[0]) from None
        return [record.to_text() for record in answer]

    return lambda name: ask(name, "A") or ask(name, "AAAA")
