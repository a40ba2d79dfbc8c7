"""The format `json`, for a proxy that has none of its own here."""

from mecfed.model.api.routing import Routing, WeightedEndpoint
from mecfed.routing.split import Split


def document(split: Split, name: str) -> Routing:
    *weights, refused = split.millionths()
    starts_at, ends_at = split.span or (None, None)
    return Routing(
        name=name,
        run_id=split.run_id,
        site=split.site,
        slot=split.slot,
        starts_at=starts_at,
        ends_at=ends_at,
        backends=[
            WeightedEndpoint(
                endpoint=backend.endpoint,
                tls_name=backend.tls_name,
                addresses=list(backend.addresses) if backend.addresses else None,
                sites=list(backend.sites),
                units=0 if split.fallback else backend.units,
                weight=weight,
            )
            for backend, weight in zip(split.backends, weights, strict=True)
        ],
        unserved=split.unserved,
        refused=refused,
    )
