"""A market whose bills can be worked out in the head."""

from tests.support.markets import profile

TERMS = {"slots": 24, "slot_minutes": 60, "starts_at": "2026-01-01T00:00:00Z", "currency": "EUR"}
# Each hour North serves south 10 units and west 7. A rate is halfway from cost to price.
RATES = {"south": "3.5", "west": "3.165"}
MARKET = {
    "terms": TERMS | {"billing": {}, "run_options": {"method": "optimal", "payout": "banzhaf"}},
    "msps": [
        profile("North", 100, 0, 2, 9, reaches=["south", "west"]),
        profile("south", 0, 10, 9, 5),
        profile("west", 0, 7, 9, "4.33"),
    ],
}


def reading(at, units, client="south", **more):
    return {"provider": "north", "client": client, "at": f"2026-{at}Z", "units": units} | more
