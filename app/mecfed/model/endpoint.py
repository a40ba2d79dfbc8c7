"""Where a site takes requests, and its certificate's name. Both end up in other firms' proxies."""

import re
from ipaddress import IPv4Address, IPv6Address
from typing import Annotated

from pydantic import BeforeValidator, WithJsonSchema

_FORM = re.compile(r"(?:\[([0-9A-Fa-f:.]{2,45})\]|([A-Za-z0-9._-]{1,254})):([1-9][0-9]{0,4})")
_LABEL = re.compile(r"(?!-)[A-Za-z0-9_-]{1,63}(?<!-)")
# Resolvers read such a name as an address: 2130706433 and 0x7f.1 are both 127.0.0.1.
_NUMERIC = re.compile(r"[0-9]+|0[xX][0-9A-Fa-f]*")
_STRICT_LABEL = re.compile(r"(?!-)[A-Za-z0-9-]{1,63}(?<!-)")


def split(endpoint: str) -> tuple[str, int]:
    """The host, without brackets, and the port; or raise `ValueError`."""
    match = _FORM.fullmatch(endpoint)
    if not match:
        raise ValueError(
            "must be host:port in ASCII, such as edge.example:8443, 192.0.2.1:443 or "
            "[2001:db8::1]:443"
        )
    bracketed, name, port = match[1], match[2], int(match[3])
    if port > 65_535:
        raise ValueError("must have a port from 1 to 65535")
    if bracketed:
        _check_address(IPv6Address, bracketed)
        return bracketed, port
    labels = name.removesuffix(".").split(".")
    if _NUMERIC.fullmatch(labels[-1]):
        _check_address(IPv4Address, name)
    elif len(name.removesuffix(".")) > 253 or not all(map(_LABEL.fullmatch, labels)):
        raise ValueError("must have a valid host name")
    elif name.startswith("_"):
        # HAProxy would look up an SRV record, whose owner then chooses the port and the weight.
        raise ValueError("must have a host name that does not begin with '_'")
    return name, port


def canonical(endpoint: str) -> str:
    """One spelling for endpoints that differ only in case, or in how an address is written."""
    host, port = split(endpoint)
    if ":" not in host:
        return f"{host.lower()}:{port}"
    address = IPv6Address(host)
    return f"{address.ipv4_mapped or f'[{address}]'}:{port}"


def name_of(endpoint: str) -> str | None:
    """The host as a certificate spells it, unless it is an address."""
    host, _ = split(endpoint)
    name = host.lower().removesuffix(".")
    return None if ":" in host or _NUMERIC.fullmatch(name.rpartition(".")[2]) else name


def is_strict_name(name: str) -> bool:
    """Whether certificates and Kubernetes take it, which allow no `_`."""
    labels = name.split(".")
    is_name = len(name) <= 253 and not _NUMERIC.fullmatch(labels[-1])
    return is_name and all(map(_STRICT_LABEL.fullmatch, labels))


def _check_address(kind: type[IPv4Address | IPv6Address], text: str) -> None:
    try:
        kind(text)
    except ValueError:
        raise ValueError(f"must have a valid {kind.__name__[:4]} address or a host name") from None


def _clean(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError("must be a string, host:port")
    split(value.strip())
    return value.strip()


def _clean_tls_name(value: object) -> str:
    if not (isinstance(value, str) and is_strict_name(name := value.strip().removesuffix("."))):
        raise ValueError("must be a host name in ASCII with no '_' or '*', such as edge.example")
    return name.lower()


Endpoint = Annotated[
    str, BeforeValidator(_clean), WithJsonSchema({"type": "string", "maxLength": 260})
]
TlsName = Annotated[
    str, BeforeValidator(_clean_tls_name), WithJsonSchema({"type": "string", "maxLength": 254})
]
