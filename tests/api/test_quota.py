"""The term `quota` bounds all that an operator can pile up, and tells it nothing of a rival."""

from tests.billing.markets import reading
from tests.support.markets import profile
from tests.support.registry import errors, site, with_sites


def test_an_operator_cannot_grow_its_profile_beyond_the_quota(server, admin):
    operator, sites = server.client_as("operator", "a"), [site(f"s{n}") for n in range(4)]
    links = [{"to": f"b{n}", "latency_ms": 1} for n in range(3)]
    inbound = [{"from": f"b{n}", "latency_ms": 1} for n in range(3)]
    admin.ok("PUT", "/terms", {"quota": {"sites": 2, "links": 2}})
    stored = operator.ok("POST", "/msps", with_sites("a", *sites[:2]))
    sheet = {"msps": ("a.csv", "msp,site,capacity,demand\na,new,1,1")}
    for reply, things in (
        (operator.put("/msps/a", json=with_sites("a", *sites[:3])), "sites"),
        (operator.put("/msps/a/sites/new", json=site("new")), "sites"),
        (operator.post("/market/import", files=sheet), "sites"),
        (operator.patch("/msps/a/sites/s0", json={"links": links}), "links"),
        (operator.patch("/msps/a/sites/s0", json={"inbound": inbound}), "inbound latencies"),
        (operator.patch("/msps/a", json={"partners": {"deny": [*"bcd"]}}), "partners"),
    ):
        cause = f"MSP 'a' would have 3 {things}; its quota in the terms is 2"
        assert errors(reply) == [([], cause)]
    assert operator.ok("GET", "/msps/a") == stored
    admin.ok("PUT", "/msps/a", with_sites("a", *sites))
    operator.ok("PATCH", "/msps/a/sites/s0", {"demand": 1})
    operator.ok("DELETE", "/msps/a/sites/s0")


def located(msp, count, **more):
    places = ({"lat": 50 + n, "lon": 0} for n in range(count))
    return with_sites(msp, *(site(f"s{at['lat']}", location=at, **more) for at in places))


def test_estimated_links_count_between_its_own_sites_and_never_with_a_rivals(sqlite_office):
    office, operator = sqlite_office, sqlite_office.key("operator", "a")
    office.change_terms(quota={"links": 6}, latency_model={"base_ms": 1, "ms_per_km": 0.01})
    office.admin.ok("PUT", "/msps/rival", located("rival", 9))
    operator.ok("PUT", "/msps/a", located("a", 3))
    cause = "MSP 'a' would have 12 estimated links between its own sites; its quota in the terms"
    assert errors(operator.put("/msps/a", json=located("a", 4))) == [([], f"{cause} is 6")]
    # A degree is 111 km, or 2.11 ms, so these reach only their neighbours.
    operator.ok("PUT", "/msps/a", located("a", 4, max_latency_ms=3))
    office.admin.ok("PUT", "/msps/a", located("a", 5))
    operator.ok("PUT", "/msps/a", located("a", 4))


def test_changes_that_can_start_a_run_are_counted_for_a_day(office):
    office.change_terms(quota={"changes": 3})
    north, second = office.key("operator", "north"), office.key("operator", "north")
    office.admin.ok("PATCH", "/msps/north", {"demand": 1})
    north.ok("PUT", "/periods/next/forecasts/north", {"demand": 2})
    north.ok("PATCH", "/msps/north", {"endpoint": "a.example:1"})
    office.at("03-01T01:00")
    outage = second.ok("POST", "/msps/north/outages", {})
    office.admin.ok("DELETE", f"/keys/{second.ok('GET', '/me')['id']}")
    stored = north.ok("PATCH", "/msps/north", {"endpoint": "a.example:2"})
    for change in ("PATCH", "/msps/north", {"demand": 3}), ("POST", "/msps/north/outages", None):
        code, detail = north.refused(*change)
        assert (code, "would have 4 changes within 24 hours" in detail) == (422, True)
    sheet = {"msps": ("a.csv", "id,demand\nnorth,3")}
    assert north.post("/market/import?dry_run=true", files=sheet).status_code == 422
    assert north.ok("PUT", "/msps/north", stored) == stored
    office.key("operator", "south").ok("PATCH", "/msps/south", {"demand": 3})
    office.at("03-02T00:00")
    north.ok("PATCH", "/msps/north", {"demand": 3})
    north.ok("DELETE", f"/msps/north/outages/{outage['id']}")
    north.ok("DELETE", "/msps/north")
    office.key("operator", "north").ok("PUT", "/msps/north", profile("north"))


def test_readings_are_counted_for_a_day_whether_planned_or_made_up(office):
    office.change_terms(quota={"readings": 4})
    north, south = office.key("operator", "north"), office.key("operator", "south")
    office.at("03-01T01:00")
    true = reading("03-01T00:00", 1)
    turned = true | {"provider": "nobody", "client": "north"}
    north.report(true, true | {"flavour": "made up"})
    south.report(true)
    office.admin.report(*(true | {"flavour": f"f{n}"} for n in range(5)))
    north.report(turned)
    for path in "/readings", "/readings?dry_run=true":
        code, detail = north.refused("POST", path, {"items": [true, turned]})
        assert (code, "would have 5 readings within 24 hours" in detail) == (422, True)
    assert len(north.ok("GET", "/readings")["items"]) == 9
    office.at("03-02T01:00")
    north.report(true, turned)
