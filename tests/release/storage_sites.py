"""What came with sites: terms, schedules, invoices, statements, publications and routing."""

from tests.release import markets

# After every publication, and the same whenever it is asked for.
_AT = "2100-01-01T15:00:00Z"
_FORMATS = "envoy", "haproxy", "gateway-api", "json"
_TERMS = markets.TIMES | {
    "slots": 3,
    "latency_model": {"base_ms": 1, "ms_per_km": "0.02", "unit_cost": "0.005"},
}


def _place(capacity, demand, lon, endpoint, **more):
    location = {"lat": "53.35", "lon": lon}
    return {
        "capacity": capacity,
        "demand": demand,
        "location": location,
        "endpoint": endpoint,
    } | more


# The endpoints are only written into replies.
_MSPS = [
    {
        "id": "north",
        "unit_cost": [1, "1.25", 1],
        "unit_price": 4,
        "max_latency_ms": 10,
        "partners": {"deny": ["west"]},
        "listed": True,
        "sites": [
            {"id": "harbour", "name": "Quay"} | _place(30, [0, 170, 100], -6, "n.example:8443"),
            {"id": "hill", "inbound": [{"from": "south", "latency_ms": 12}]}
            | _place([20, 5, 20], [7, 60, 3], -7, "192.0.2.1:80"),
            {"id": "gpu", "flavour": "gpu", "unit_price": 9} | _place(2, 5, -6, None),
        ],
    },
    {"id": "south", "unit_cost": 2, "unit_price": "4.5", "listed": True}
    | _place(90, [120, 30, 10], -5, "[2001:db8::1]:443"),
    {"id": "west", "unit_cost": "0.5", "unit_price": 3}
    | _place(50, 10, -8, "w.example:80", links=[{"to": "north/hill", "latency_ms": 2}]),
]


def use(server):
    """Add to the flat market that is there. Returns the key of an operator with sites."""
    admin = server.client()
    key = admin.ok("POST", "/keys", {"role": "operator", "msp": "north"})["key"]
    operator = server.client(key)
    admin.ok("PUT", "/terms", _TERMS)
    for profile in _MSPS:
        admin.ok("POST", "/msps", profile)
    first = admin.solve(method="optimal")
    # Asking stores them. Those of the other runs are left for a later release to work out.
    for client in admin, operator:
        client.ok("GET", "/invoices")
        client.ok("GET", "/msps/north/statement")
    operator.ok("PATCH", "/msps/north/sites/hill", {"demand": [9, 40, 30]})
    reviewed = admin.solve(publish=False)
    for run in reviewed, first:
        admin.ok("POST", f"/runs/{run['id']}/publish")
    admin.solve(publish=False, case="LRF")
    operator.solve(market=markets.with_sites(1, 3))
    return key


def paths(admin):
    yield from ("/terms", "/directory", "/publications", "/publications?limit=2", "/invoices")
    yield from ("/exports/schedule.csv", "/exports/invoices.csv", "/invoices?limit=2")
    yield from (f"/msps/north{end}" for end in ["", "/sites/hill", "/inbound", "/warnings"])
    yield from (f"/msps/{msp}/statement" for msp in ["north", "west", "large"])
    yield from (f"/schedule?at={_AT}", f"/schedule?at={_AT}&site=north/hill")
    yield from ("/routing?site=north/harbour", "/routing?site=north/hill")
    for kind in _FORMATS:
        path = f"/routing/{kind}?at={_AT}&site=north/harbour"
        yield from (path, f"{path}&unserved=spread&name=edge&gateway=ns/gate")
    for publication in admin.ok("GET", "/publications?limit=4")["items"]:
        path = f"/publications/{publication['run_id']}"
        yield from (path, f"{path}/changes?number={publication['number']}")
    for run in admin.ok("GET", "/runs?limit=4")["items"]:
        ends = f"schedule?at={_AT}", "schedule.csv", "invoices", "sites", "totals", "changes"
        yield from (f"/runs/{run['id']}/{end}" for end in ends)
        yield f"/msps/north/statement?run_id={run['id']}"
