"""Examples for Swagger UI. Sent from the top of its page to the bottom, each one succeeds."""

from typing import Any

from app import codec, examples

MSP_ID = "north"
PROFILE = {
    "id": MSP_ID,
    "capacity": 90,
    "demand": 120,
    "unit_cost": 2,
    "unit_price": 4,
    "name": "North Edge",
    "compute_latency_ms": 2,
    "max_latency_ms": 10,
    "service_policy": "MP",
    "demand_preference": "AS",
    "links": [{"to": "sp2", "latency_ms": 5, "unit_cost": 0.1}],
}
MARKET: dict[str, Any] = codec.loads(
    codec.dumps(examples.load("five-msps").model_dump(exclude_defaults=True))
)
RUNS = {
    "Merge and split": {"method": "merge_and_split"},
    "Optimal and stable": {"method": "optimal", "payout": "core"},
    "Given federations": {"method": "given", "structure": [["sp1", "sp2", "sp3"], ["sp4", "sp5"]]},
    "What if": {"method": "optimal", "case": "LRF", "market": MARKET},
    # Last, because the examples below publish the latest run.
    "Held for review": {"method": "optimal", "publish": False},
}


def one(value: object) -> dict[str, Any]:
    """`openapi_examples` for a parameter."""
    return {"example": {"value": value}}
