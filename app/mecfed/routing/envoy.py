"""A cluster discovery (CDS) file with one cluster."""

from typing import Any

from mecfed.model import endpoint
from mecfed.routing.split import Backend, Split
from mecfed.routing.style import Style
from mecfed.routing.weights import MILLION, apportion

# Envoy knows no authorities of its own. Debian, Alpine and Envoy's image have theirs here.
SYSTEM_CA = "/etc/ssl/certs/ca-certificates.crt"
_TYPES = "type.googleapis.com/envoy"
# By default, Envoy queues requests beyond 1,024 connections, and retries only three at once.
_LIMITS = "max_connections", "max_pending_requests", "max_requests", "max_retries"
# It only connects, with TLS if the endpoint takes it, so a provider has no request to meter.
_HEALTH_CHECK = {
    "tcp_health_check": {},
    "timeout": "2s",
    "interval": "1s",
    "no_traffic_interval": "1s",
    "unhealthy_threshold": 2,
    "healthy_threshold": 2,
}


def _locality(backend: Backend) -> dict[str, Any]:
    # Envoy gives an endpoint's weight to each address that its name resolves to, so a provider
    # with three addresses would get three shares. A locality's weight counts once.
    host, port = endpoint.split(backend.endpoint)
    locality = {"sub_zone": backend.endpoint}
    metadata: dict[str, Any] = {"mecfed": {"sites": backend.sites}}
    if backend.tls_name:
        locality["zone"] = backend.tls_name
        metadata["envoy.transport_socket_match"] = {"tls_name": backend.tls_name}
    members = [
        {
            "endpoint": {"address": {"socket_address": {"address": address, "port_value": port}}},
            "load_balancing_weight": 1 if backend.addresses else backend.units,
            "metadata": {"filter_metadata": metadata},
        }
        for address in backend.addresses or [host]
    ]
    # A site's units add up to at most 10^9, which Envoy's 32 bits hold unrounded.
    return {"locality": locality, "load_balancing_weight": backend.units, "lb_endpoints": members}


def _tls(name: str, style: Style) -> dict[str, Any]:
    context: dict[str, Any] = {
        # As a client, Envoy would stop at 1.2, which shows its certificate to the network.
        "tls_params": {"tls_maximum_protocol_version": "TLSv1_3"},
        "validation_context": {
            "trusted_ca": {"filename": style.ca or SYSTEM_CA},
            "match_typed_subject_alt_names": [{"san_type": "DNS", "matcher": {"exact": name}}],
        },
    }
    if style.client_cert:
        file = {"filename": style.client_cert}
        context["tls_certificates"] = [{"certificate_chain": file, "private_key": file}]
    config = {
        "@type": f"{_TYPES}.extensions.transport_sockets.tls.v3.UpstreamTlsContext",
        "sni": name,
        "common_tls_context": context,
    }
    socket = {"name": "envoy.transport_sockets.tls", "typed_config": config}
    return {"name": name, "match": {"tls_name": name}, "transport_socket": socket}


def _discovery(split: Split, style: Style) -> str:
    """A changed STRICT_DNS cluster takes requests before each name is answered, or checked."""
    is_resolved = any(backend.addresses for backend in split.backends)
    has_names = any(endpoint.name_of(backend.endpoint) for backend in split.backends)
    return "STATIC" if is_resolved or (style.spreads and not has_names) else "STRICT_DNS"


def document(split: Split, style: Style) -> dict[str, Any]:
    balancing: dict[str, Any] = {"locality_weighted_lb_config": {}}
    assignment: dict[str, Any] = {
        "cluster_name": style.name,
        "endpoints": [_locality(backend) for backend in split.backends],
    }
    cluster: dict[str, Any] = {
        "@type": f"{_TYPES}.config.cluster.v3.Cluster",
        "name": style.name,
        "type": _discovery(split, style),
        "dns_lookup_family": "V4_PREFERRED",
        "connect_timeout": "5s",
        "lb_policy": "ROUND_ROBIN",
        "common_lb_config": balancing,
        "load_assignment": assignment,
        "circuit_breakers": {"thresholds": [dict.fromkeys(_LIMITS, 10**9)]},
    }
    if split.refused:
        refused, _ = apportion([split.refused, split.served], MILLION)
        share = {"numerator": refused, "denominator": "MILLION"}
        drop = {"category": "unserved", "drop_percentage": share}
        assignment["policy"] = {"drop_overloads": [drop]}
    if style.spreads:
        cluster["health_checks"] = [_HEALTH_CHECK]
        # Otherwise, with half of the addresses dead, Envoy would use all of them again.
        balancing["healthy_panic_threshold"] = {"value": 0}
        # In percent. A provider keeps its whole share while one of its addresses lives.
        assignment["policy"] = {"overprovisioning_factor": 10_000}
    if names := sorted({backend.tls_name for backend in split.backends if backend.tls_name}):
        cluster["transport_socket_matches"] = [_tls(name, style) for name in names]
    # Outside the cluster, so that Envoy keeps its connections while the weights stay the same.
    return {"version_info": f"{split.run_id}/{split.slot}", "resources": [cluster]}
