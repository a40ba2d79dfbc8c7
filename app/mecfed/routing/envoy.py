"""A cluster discovery (CDS) file with one cluster."""

from typing import Any

from mecfed.model import endpoint
from mecfed.routing.split import Backend, Split
from mecfed.routing.weights import MILLION, apportion


def _locality(backend: Backend) -> dict[str, Any]:
    # Envoy gives an endpoint's weight to each address that its name resolves to, so a provider
    # with three addresses would get three shares. A locality's weight counts once.
    host, port = endpoint.split(backend.endpoint)
    member = {
        "endpoint": {"address": {"socket_address": {"address": host, "port_value": port}}},
        "load_balancing_weight": backend.units,
        "metadata": {"filter_metadata": {"mecfed": {"sites": backend.sites}}},
    }
    return {
        "locality": {"sub_zone": backend.endpoint},
        # A site's units add up to at most 10^9, which Envoy's 32 bits hold unrounded.
        "load_balancing_weight": backend.units,
        "lb_endpoints": [member],
    }


def document(split: Split, name: str) -> dict[str, Any]:
    assignment = {"cluster_name": name, "endpoints": [_locality(b) for b in split.backends]}
    policy = {}
    if split.refused:
        refused, _ = apportion([split.refused, split.served], MILLION)
        share = {"numerator": refused, "denominator": "MILLION"}
        policy["policy"] = {"drop_overloads": [{"category": "unserved", "drop_percentage": share}]}
    cluster = {
        "@type": "type.googleapis.com/envoy.config.cluster.v3.Cluster",
        "name": name,
        "type": "STRICT_DNS",
        "dns_lookup_family": "V4_PREFERRED",
        "connect_timeout": "5s",
        "lb_policy": "ROUND_ROBIN",
        "common_lb_config": {"locality_weighted_lb_config": {}},
        "load_assignment": assignment | policy,
    }
    # Outside the cluster, so that Envoy keeps its connections while the weights stay the same.
    return {"version_info": f"{split.run_id}/{split.slot}", "resources": [cluster]}
