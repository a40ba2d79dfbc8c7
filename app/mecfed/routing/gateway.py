"""One HTTPRoute of the Kubernetes Gateway API. Its backends are Services, not addresses."""

import re
from hashlib import sha256
from typing import Any

from mecfed import codec
from mecfed.model import endpoint
from mecfed.routing.split import Backend, Split
from mecfed.routing.style import Style

API = "gateway.networking.k8s.io/v1"
_MOST_BACKENDS = 16
# A Service with no endpoints, or none of that name: a gateway must fail that share of requests.
REFUSED = "mecfed-refused", 80


def fitted(split: Split) -> Split:
    """The refused share takes the place of a backend."""
    whole = split.largest(_MOST_BACKENDS)
    return split.largest(_MOST_BACKENDS - 1) if whole.refused else whole


def service_of(backend: Backend) -> tuple[str, int]:
    """Its name and port."""
    host, port = endpoint.split(backend.endpoint)
    words = re.findall("[a-z0-9]+", host[:39])
    # `kubectl apply` removes nothing, so a Service that needs other objects gets another name.
    traits = backend.endpoint, backend.tls_name, backend.addresses and "(resolved)"
    digest = sha256(" ".join(str(trait) for trait in traits if trait).encode()).hexdigest()[:16]
    # With the prefix and the hash, a rival cannot choose the name of somebody else's Service.
    return "-".join(["mecfed", *words, digest]), port


def document(split: Split, style: Style) -> dict[str, Any]:
    services = {service_of(backend): backend for backend in split.backends}
    endpoints = {name: backend.endpoint for (name, _), backend in services.items()}
    notes = {
        "mecfed/site": split.site,
        "mecfed/run": split.run_id,
        "mecfed/slot": str(split.slot),
        "mecfed/services": codec.dumps(endpoints).decode(),
    }
    if tls_names := {name: b.tls_name for (name, _), b in services.items() if b.tls_name}:
        notes["mecfed/tls-names"] = codec.dumps(tls_names).decode()
    if left_out := split.what_is_left_out():
        notes["mecfed/left-out"] = left_out
    references = [
        {"name": name, "port": port, "weight": weight}
        for (name, port), weight in zip([*services, REFUSED], split.millionths(), strict=True)
        if weight
    ]
    namespace, _, gateway_name = style.gateway.rpartition("/")
    parent = {"name": gateway_name} | ({"namespace": namespace} if namespace else {})
    return {
        "apiVersion": API,
        "kind": "HTTPRoute",
        "metadata": {"name": style.name, "annotations": notes},
        "spec": {"parentRefs": [parent], "rules": [{"backendRefs": references}]},
    }
