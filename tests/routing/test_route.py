"""`GET /routing`, on the two towns with endpoints."""

import threading
from datetime import UTC, datetime, timedelta

import pytest

from mecfed import codec
from tests.support.processes import mecfed

HARBOUR, HILL, SOUTH = "harbour.example:1", "hill.example:2", "south.example:3"


def towns(**terms):
    """The harbour serves south 30 and then 10. In slot 1 south serves the hill."""
    harbour = {"id": "harbour", "capacity": 100, "demand": [70, 90], "endpoint": HARBOUR}
    harbour |= {"service_policy": "LRF", "links": [{"to": "south", "latency_ms": 4}]}
    hill = {"id": "hill", "capacity": 20, "demand": [0, 80], "endpoint": HILL}
    south = {"id": "south", "capacity": [60, 40], "demand": [100, 10], "endpoint": SOUTH}
    south["links"] = [{"to": "north/hill", "latency_ms": 4}]
    return {
        "terms": {"slots": 2, "slot_minutes": 720, "starts_at": "2026-01-01T06:00:00Z"} | terms,
        "msps": [
            {"id": "north", "unit_cost": 1, "unit_price": 4, "sites": [harbour, hill]},
            {"unit_cost": 2, "unit_price": 5, **south},
        ],
    }


def publish(admin, market):
    admin.ok("PUT", "/market", market)
    return admin.solve(method="optimal")["id"]


@pytest.fixture
def broker(_shared_servers):
    """Nothing here has SQL of its own."""
    return _shared_servers("sqlite")


@pytest.fixture
def admin(broker):
    return broker.client()


@pytest.fixture
def run(admin):
    return publish(admin, towns())


def test_a_slot_is_chosen_by_number_or_time_and_weighted_as_scheduled(admin, run):
    assert admin.ok("GET", "/routing/json?site=SOUTH&at=2026-03-01T17:59:59Z&name=edge") == {
        "name": "edge",
        "run_id": run,
        "site": "south",
        "slot": 0,
        "starts_at": "2026-03-01T06:00:00Z",
        "ends_at": "2026-03-01T18:00:00Z",
        "backends": [
            {"endpoint": HARBOUR, "sites": ["north/harbour"], "units": 30, "weight": 300_000},
            {"endpoint": SOUTH, "sites": ["south"], "units": 60, "weight": 600_000},
        ],
        "unserved": 10,
        "refused": 100_000,
    }
    spread = admin.ok("GET", "/routing/json?site=south&slot=0&unserved=spread")
    assert [line["weight"] for line in spread["backends"]] == [333_333, 666_667]
    idle = admin.ok("GET", "/routing/json?site=north/hill&slot=0")["backends"]
    assert idle == [{"endpoint": HILL, "sites": ["north/hill"], "units": 0, "weight": 10**6}]


def test_the_period_shows_an_operator_only_the_endpoints_that_serve_it(broker, run):
    north, south = (broker.client_as("operator", msp) for msp in ("north", "south"))
    assert south.ok("GET", "/routing?site=south") == {
        "run_id": run,
        "site": "south",
        "starts_at": "2026-01-01T06:00:00Z",
        "slot_minutes": 720,
        "endpoints": {"north/harbour": HARBOUR, "south": SOUTH},
        "slots": [
            {"providers": {"north/harbour": 30, "south": 60}, "unserved": 10},
            {"providers": {"north/harbour": 10}, "unserved": 0},
        ],
    }
    assert north.ok("GET", "/routing?site=north/harbour")["endpoints"] == {"north/harbour": HARBOUR}
    for path in "/routing", "/routing/envoy":
        real, unknown = (south.get(f"{path}?site=north/{site}") for site in ("hill", "nowhere"))
        assert (real.status_code, real.content) == (403, unknown.content)


def test_a_declaration_of_tls_goes_with_the_endpoint_to_those_whom_it_serves(broker, admin, run):
    north = broker.client_as("operator", "north")
    admin.ok("PATCH", "/msps/south", {"tls": True, "tls_name": " Edge.South.example. "})
    north.ok("PATCH", "/msps/north/sites/hill", {"tls": True})
    assert "tls_names" not in north.ok("GET", "/routing?site=north/hill")
    admin.solve(method="optimal")
    names = {"north/hill": "hill.example", "south": "edge.south.example"}
    assert north.ok("GET", "/routing?site=north/hill")["tls_names"] == names
    assert "tls_names" not in north.ok("GET", "/routing?site=north/harbour")
    for name in "a b", "*.example", "a_b.example", "192.0.2.1", "a.example)", "é.example", 1, "":
        assert admin.patch("/msps/south", json={"tls_name": name}).status_code == 422
    assert "belongs to a site" in admin.patch("/msps/north", json={"tls": True}).text


def test_endpoints_are_those_of_the_published_run_and_a_missing_one_is_named(admin, run):
    admin.ok("PATCH", "/msps/south", {"endpoint": None})
    assert SOUTH in admin.get("/routing/haproxy?site=north/hill&slot=1").text
    admin.solve(method="optimal")
    reply = admin.get("/routing/haproxy?site=north/hill&slot=1")
    assert (reply.status_code, "go to 'south' in slot 1" in reply.json()["detail"]) == (409, True)
    assert admin.get("/routing/haproxy?site=north/hill&slot=0").status_code == 200


def test_bad_parameters_are_named(admin, run):
    for query, name in [
        ("envoy?", "site"),
        ("envoy?site=a/b/c", "site"),
        ("nginx?site=south", "format"),
        ("haproxy?site=south&name=a%0Aserver", "name"),
        ("gateway-api?site=south&name=A", "name"),
        ("gateway-api?site=south&gateway=", "gateway"),
        ("json?site=south&unserved=drop", "unserved"),
        ("json?site=south&slot=2", "slot"),
        ("haproxy?site=south&ca=/a'b", "ca"),
        ("envoy?site=south&client_cert=", "client_cert"),
        ("json?site=south&ca=/a", "ca"),
        ("kubernetes?site=south&ca=/a", "ca"),
        ("kubernetes?site=south&client_cert=/a", "client_cert"),
    ]:
        reply = admin.get(f"/routing/{query}")
        assert (reply.status_code, reply.json()["errors"][0]["loc"][-1]) == (422, name)
    assert admin.get("/routing/json?site=north").status_code == 404


def test_a_long_poll_ends_at_a_publication_and_one_for_a_slot_at_its_end(broker, admin, run):
    def poll(path, reply, wait):
        return admin.get(f"{path}&wait={wait}", headers={"If-None-Match": reply.headers["etag"]})

    period, slot = "/routing?site=south", "/routing/json?site=south"
    before = admin.get(period)
    assert poll(period, before, 0.1).status_code == 304
    starts_at = datetime.now(UTC) + timedelta(seconds=2)
    market = towns(starts_at=starts_at.isoformat())
    publisher = threading.Thread(target=publish, args=(broker.client(), market))
    publisher.start()
    after = poll(period, before, 90)
    publisher.join()
    assert after.json()["run_id"] != run

    last = admin.get(slot, params={"site": "south", "at": starts_at - timedelta(seconds=1)})
    assert (last.json()["slot"], poll(slot, last, 90).json()["slot"]) == (1, 0)
    assert poll(period, after, 0).status_code == 304
    assert poll(f"{slot}&unserved=spread", admin.get(slot), 0).status_code == 200
    envoy = "/routing/envoy?site=south"
    assert poll(f"{envoy}&ca=/ca.pem", admin.get(envoy), 0).status_code == 200


def test_follow_writes_what_the_route_gives(broker, admin, tmp_path):
    publish(admin, towns(starts_at=datetime.now(UTC).isoformat()))
    key = admin.ok("POST", "/keys", {"role": "operator", "msp": "south"})["key"]
    out = tmp_path / "routing"
    style = {"site": "south", "name": "edge", "unserved": "spread", "gateway": "infra/edge"}
    flags = [f"--{name}={value}" for name, value in style.items()]
    for format in "gateway-api", "json":
        command = "follow", "--once", "--url", broker.url, "--format", format, "--out", out
        assert mecfed(*command, *flags, key=key).returncode == 0
        assert out.read_bytes() == admin.get(f"/routing/{format}", params=style).content
    assert codec.loads(out.read_bytes())["refused"] == 0
