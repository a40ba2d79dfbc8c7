"""One HTTPRoute of the Kubernetes Gateway API. Its backends are Services, not addresses."""

import re
from hashlib import sha256
from typing import Any

from mecfed import codec
from mecfed.model import endpoint
from mecfed.routing.split import Backend, Split
from mecfed.routing.weights import MILLION, apportion

_MOST_BACKENDS = 16
# A Service with no endpoints, or none of that name: a gateway must fail that share of requests.
_REFUSED = {"name": "mecfed-refused", "port": 80}


def fitted(split: Split) -> Split:
    """The refused share takes the place of a backend."""
    whole = split.largest(_MOST_BACKENDS)
    return split.largest(_MOST_BACKENDS - 1) if whole.refused else whole


def _service(backend: Backend) -> dict[str, Any]:
    # With the prefix and the hash, a rival cannot choose the name of somebody else's Service.
    host, port = endpoint.split(backend.endpoint)
    words = re.findall("[a-z0-9]+", host[:39])
    digest = sha256(backend.endpoint.encode()).hexdigest()[:16]
    return {"name": "-".join(["mecfed", *words, digest]), "port": port}


def document(split: Split, name: str, gateway: str) -> dict[str, Any]:
    services = [_service(backend) for backend in split.backends]
    endpoints = {s["name"]: b.endpoint for s, b in zip(services, split.backends, strict=True)}
    notes = {
        "mecfed/site": split.site,
        "mecfed/run": split.run_id,
        "mecfed/slot": str(split.slot),
        "mecfed/services": codec.dumps(endpoints).decode(),
    }
    if split.left_out:
        notes["mecfed/left-out"] = split.what_is_left_out()
    weights = apportion([*(backend.units for backend in split.backends), split.refused], MILLION)
    references = [
        service | {"weight": weight}
        for service, weight in zip([*services, _REFUSED], weights, strict=True)
        if weight
    ]
    namespace, _, gateway_name = gateway.rpartition("/")
    parent = {"name": gateway_name} | ({"namespace": namespace} if namespace else {})
    return {
        "apiVersion": "gateway.networking.k8s.io/v1",
        "kind": "HTTPRoute",
        "metadata": {"name": name, "annotations": notes},
        "spec": {"parentRefs": [parent], "rules": [{"backendRefs": references}]},
    }
