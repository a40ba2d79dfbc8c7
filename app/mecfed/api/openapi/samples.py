"""Examples for Swagger UI. Sent from the top of its page to the bottom, each one succeeds."""

from typing import Any

from mecfed import codec, examples

MSP_ID = "north"
SITE_ID = "harbour"
# No lists by slot, so that these fit whatever terms the market has.
PROFILE = {
    "id": MSP_ID,
    "name": "North Edge",
    "unit_cost": 2,
    "unit_price": 4,
    "compute_latency_ms": 2,
    "max_latency_ms": 10,
    "listed": True,
    "sites": [
        {
            "id": SITE_ID,
            "capacity": 100,
            "demand": 70,
            "location": {"lat": 53.35, "lon": -6.26},
            "endpoint": "harbour.north.example:8443",
            "tls": True,
            "links": [{"to": "south", "latency_ms": 4}],
        },
        {"id": "hill", "capacity": 20, "demand": 60, "location": {"lat": 53.27, "lon": -6.33}},
    ],
}
FLAT: dict[str, Any] = {
    "id": "south",
    "capacity": 90,
    "demand": 120,
    "unit_cost": 2,
    "unit_price": 4,
    "name": "South Edge",
    "compute_latency_ms": 2,
    "max_latency_ms": 10,
    "service_policy": "MP",
    "demand_preference": "AS",
    "links": [{"to": "north/hill", "latency_ms": 5, "unit_cost": 0.1}],
}
PATCHES = {"A new price": {"unit_price": 4.5}, "Refuse a partner": {"partners": {"deny": ["west"]}}}
NEW_SITE: dict[str, Any] = {
    "id": "airport",
    "capacity": 40,
    "demand": 25,
    "unit_cost": 2.5,
    "location": {"lat": 53.43, "lon": -6.25},
}
TERMS = {
    "slots": 24,
    "slot_minutes": 60,
    "starts_at": "2026-01-01T00:00:00Z",
    "currency": "EUR",
    "latency_model": {"base_ms": 5, "ms_per_km": 0.02, "unit_cost": 0.005},
}
MARKET: dict[str, Any] = codec.loads(
    codec.dumps(examples.load("five-msps").model_dump(exclude_defaults=True))
)
MARKET["terms"] = {"slot_minutes": 1440, "starts_at": TERMS["starts_at"], "currency": "EUR"}
MARKET["terms"]["billing"] = {"commitment": 1, "tolerance": 0.02}
for _profile in MARKET["msps"]:
    _profile["endpoint"] = f"{_profile['id']}.example:8443"
RUNS = {
    "Merge and split": {"method": "merge_and_split"},
    "Optimal and stable": {"method": "optimal", "payout": "core"},
    "Given federations": {"method": "given", "structure": [["sp1", "sp2", "sp3"], ["sp4", "sp5"]]},
    "What if": {"method": "optimal", "case": "LRF", "market": MARKET},
    # Last, because the examples below publish the latest run.
    "Held for review": {"method": "optimal", "publish": False},
}
READINGS = {
    "items": [
        {"provider": "sp2", "client": "sp1", "at": "2026-01-01T06:00:00Z", "units": 28, "failed": 2}
    ]
}
CLOSING = {"until": "2026-01-02T00:00:00Z"}


def one(value: object) -> dict[str, Any]:
    """`openapi_examples` for a parameter."""
    return {"example": {"value": value}}
