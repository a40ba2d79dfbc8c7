"""An HTTPRoute, after all that it points at in any slot: a list for `kubectl apply`."""

from collections.abc import Iterable, Iterator
from ipaddress import ip_address
from typing import Any

from mecfed.model import endpoint
from mecfed.routing import gateway
from mecfed.routing.split import Backend, Split
from mecfed.routing.style import Style

_LABELS = {"app.kubernetes.io/managed-by": "mecfed"}
_PORT_NAME = "http"


def _type_of(host: str) -> str | None:
    """Its `addressType` in an EndpointSlice, unless Kubernetes would refuse it there."""
    try:
        address = ip_address(host)
    except ValueError:
        return "FQDN" if "." in host and endpoint.is_strict_name(host) else None
    special = address.is_loopback, address.is_link_local, address.is_multicast
    return None if any(special) or address.is_unspecified else f"IPv{address.version}"


def _hosts(backend: Backend) -> dict[str, list[str]]:
    """By their type."""
    # An empty slice replaces what a name had before it moved to the other family.
    found: dict[str, list[str]] = {"IPv4": [], "IPv6": []} if backend.addresses else {}
    for host in backend.addresses or [endpoint.split(backend.endpoint)[0].removesuffix(".")]:
        if kind := _type_of(host):
            found.setdefault(kind, []).append(host)
    return found


def holds(backend: Backend) -> bool:
    return any(_hosts(backend).values())


def _object(api: str, kind: str, name: str, **labels: str) -> dict[str, Any]:
    return {"apiVersion": api, "kind": kind, "metadata": {"name": name, "labels": _LABELS | labels}}


def _service(name: str, port: int) -> dict[str, Any]:
    return _object("v1", "Service", name) | {
        "spec": {"ports": [{"name": _PORT_NAME, "port": port}]}
    }


def _tls_policy(service: str, tls_name: str, ca: str | None) -> dict[str, Any]:
    trust: dict[str, Any] = {"wellKnownCACertificates": "System"}
    if ca:
        trust = {"caCertificateRefs": [{"group": "", "kind": "ConfigMap", "name": ca}]}
    target = {"group": "", "kind": "Service", "name": service}
    spec = {"targetRefs": [target], "validation": {"hostname": tls_name} | trust}
    return _object(gateway.API, "BackendTLSPolicy", service) | {"spec": spec}


def _objects(backend: Backend, ca: str | None) -> Iterator[dict[str, Any]]:
    name, port = gateway.service_of(backend)
    # First, so that the Service is never reached in the clear.
    if backend.tls_name:
        yield _tls_policy(name, backend.tls_name, ca)
    yield _service(name, port)
    labels = {
        "kubernetes.io/service-name": name,
        "endpointslice.kubernetes.io/managed-by": "mecfed",
    }
    for kind, hosts in _hosts(backend).items():
        head = _object("discovery.k8s.io/v1", "EndpointSlice", f"{name}-{kind.lower()}", **labels)
        yield head | {
            "addressType": kind,
            "ports": [{"name": _PORT_NAME, "port": port}],
            "endpoints": [{"addresses": [host], "conditions": {"ready": True}} for host in hosts],
        }


def document(split: Split, of_the_period: Iterable[Backend], style: Style) -> dict[str, Any]:
    items = [each for b in of_the_period if holds(b) for each in _objects(b, style.ca)]
    items += _service(*gateway.REFUSED), gateway.document(split, style)
    return {"apiVersion": "v1", "kind": "List", "items": items}
