"""A day of four slots. South buys 60 units: from north at a cost of 1, or else from west at 2."""

from datetime import UTC, datetime, timedelta

from mecfed.model.periods import spelled
from tests.support.processes import until

HOUR, DAY = timedelta(hours=1), timedelta(days=1)
FIRST_DAY = datetime(2031, 3, 3, tzinfo=UTC)
TERMS = {"slots": 4, "slot_minutes": 360, "starts_at": "2026-01-01T00:00:00Z", "currency": "EUR"}
TERMS["run_options"] = {"method": "optimal", "payout": "prices"}

_TO_SOUTH = {"links": [{"to": "south", "latency_ms": 1}]}
NORTH = {
    "id": "north",
    "unit_cost": 1,
    "unit_price": 4,
    "sites": [
        {"id": "harbour", "capacity": 100, "demand": 20, "endpoint": "h.example:80"} | _TO_SOUTH,
        {"id": "hill", "capacity": 10, "demand": 10, "endpoint": "i.example:80"},
    ],
}
SOUTH = {"id": "south", "capacity": 0, "demand": 60, "unit_cost": 3, "unit_price": 5}
WEST = {"id": "west", "capacity": 100, "demand": 0, "unit_cost": 2, "unit_price": 5}
WEST |= {"endpoint": "w.example:80"} | _TO_SOUTH


def market(**terms):
    return {"terms": TERMS | terms, "msps": [NORTH, SOUTH, WEST]}


def providers(client, **query):
    """Who serves south, and how much."""
    query = {name: spelled(v) if isinstance(v, datetime) else v for name, v in query.items()}
    flows = client.ok("GET", "/schedule", params=query)["flows"]
    return {flow["from"]: flow["units"] for flow in flows if flow["to"] == "south"}


def in_force(client, query=""):
    return client.ok("GET", f"/federations{query}")["run_id"]


def next_in_force(client, before, query=""):
    return until(lambda: (now := in_force(client, query)) != before and now, "another plan")


def refusal(reply, status=409):
    assert reply.status_code == status, reply.text
    return reply.json()["detail"]


class Day:
    """A broker at 01:00 on a day of its own, with the market registered and a standing run."""

    def __init__(self, server, clock, start, **terms):
        self.server, self.admin, self._clock, self.start = server, server.client(), clock, start
        self.move_to(1)
        self.admin.ok("PUT", "/market", market(**terms))
        self.standing = self.admin.solve(publish=True)["id"]

    def move_to(self, hours):
        self._clock.set(self.start + hours * HOUR)

    def at(self, hours):
        return spelled(self.start + hours * HOUR)

    def operator(self, msp_id):
        return self.server.client_as("operator", msp_id)
