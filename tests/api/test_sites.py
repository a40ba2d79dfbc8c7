"""Profiles with sites, and the routes for one site."""

from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import pytest

from mecfed import codec
from mecfed.game import Profile
from tests.support.markets import profile
from tests.support.registry import DUBLIN, errors, on_sqlite, site, with_sites

NORTH = with_sites(
    "north", site("harbour", demand=[80, 90], location=DUBLIN), site("hill"), max_latency_ms=10
)
HARBOUR = "/msps/north/sites/harbour"


@pytest.fixture
def market(admin):
    return admin.ok("PUT", "/market", {"terms": {"slots": 2}, "msps": [NORTH, profile("flat")]})


@pytest.mark.parametrize("site_id", ["East US 2", "Télécom", 'a?b#c%2F"\\'])
def test_a_site_is_added_found_at_its_location_and_removed(admin, market, site_id):
    made = admin.put(f"/msps/NORTH/sites/{quote(site_id, safe='')}", json=site(site_id))
    assert made.status_code == 201
    read = admin.get(made.headers["Location"])
    assert (read.json(), read.headers["ETag"]) == (site(site_id), made.headers["ETag"])
    whole = codec.validate(Profile, NORTH | {"sites": [*NORTH["sites"], site(site_id)]})
    assert admin.get("/msps/north").content == codec.dumps(whole)
    assert admin.put(made.headers["Location"], json=site(site_id.upper())).status_code == 200
    assert admin.delete(made.headers["Location"]).status_code == 204
    assert admin.get(made.headers["Location"]).status_code == 404
    assert admin.ok("GET", "/market") == market
    changes = admin.ok("GET", "/changes?limit=3")["items"]
    assert [(c["msp"], c["action"], c["site"]) for c in changes] == [
        ("north", "updated", spelled) for spelled in (site_id.upper(), site_id.upper(), site_id)
    ]


@on_sqlite
def test_a_forecast_changes_one_site_and_leaves_the_etags_of_the_others(admin, market):
    before = {path: admin.get(path).headers["ETag"] for path in (HARBOUR, "/msps/north/sites/hill")}
    changed = admin.ok("PATCH", "/msps/north/sites/HARBOUR", {"demand": [1, 2]})
    first, second = market["msps"][0]["sites"]
    assert changed == first | {"demand": [1, 2]}
    assert admin.ok("GET", "/msps/north") == market["msps"][0] | {"sites": [changed, second]}
    assert [admin.get(p).headers["ETag"] == etag for p, etag in before.items()] == [False, True]


@on_sqlite
def test_null_means_no_bound_in_a_put_and_the_msps_bound_in_a_patch(admin, market):
    unbounded = site("harbour", max_latency_ms=None)
    assert admin.ok("PUT", HARBOUR, unbounded) == unbounded
    assert admin.ok("PATCH", HARBOUR, {"demand": 10}) == unbounded
    assert admin.ok("PATCH", HARBOUR, {"max_latency_ms": None}) == site("harbour")


@on_sqlite
def test_a_patch_merges_a_location_and_swaps_allow_for_deny(admin, market):
    moved = admin.ok("PATCH", HARBOUR, {"location": {"lat": 1}})
    assert moved["location"] == market["msps"][0]["sites"][0]["location"] | {"lat": 1}
    for patch, partners in [
        ({"allow": []}, {"allow": []}),
        ({"deny": None}, {"allow": []}),
        ({"deny": ["west"]}, {"deny": ["west"]}),
        (None, None),
    ]:
        assert admin.ok("PATCH", "/msps/north", {"partners": patch}).get("partners") == partners


@on_sqlite
def test_a_patch_changes_defaults_and_turns_a_profile_flat_and_back(admin, market):
    north, flat = market["msps"]
    assert admin.ok("PATCH", "/msps/north", {"unit_price": [3, 4]}) == north | {
        "unit_price": [3, 4]
    }
    sites = {"sites": [site("a")], "capacity": None, "demand": None}
    assert admin.ok("PATCH", "/msps/flat", sites)["sites"] == [site("a")]
    assert admin.ok("PATCH", "/msps/flat", {"sites": None, "capacity": 10, "demand": 10}) == flat


@on_sqlite
def test_sites_that_cannot_be_added_or_removed_say_why(admin, market):
    admin.ok("DELETE", HARBOUR)
    for reply, status, cause in [
        (admin.delete("/msps/north/sites/hill"), 409, "last site"),
        (admin.put("/msps/flat/sites/a", json=site("a")), 409, "flat profile"),
        (admin.get("/msps/flat/sites/flat"), 404, "is flat"),
        (admin.patch(HARBOUR, json={}), 404, "no site 'harbour'"),
        (admin.put("/msps/nobody/sites/a", json=site("a")), 404, "no MSP"),
        (admin.put("/msps/north/sites/a%00", json=site("a")), 404, "printable"),
    ]:
        assert (reply.status_code, cause in reply.json()["detail"]) == (status, True), reply.text


BAD_SITES = {
    "short list": ({"demand": [1]}, ["demand"], "slot 1 has no value"),
    "long list": ({"unit_cost": [1, 2, 3]}, ["unit_cost"], "there is no slot 2"),
    "empty list": ({"capacity": []}, ["capacity"], "empty"),
    "missing slot": ({"demand": [1, None]}, ["demand", 1], "slot 1"),
    "negative slot": ({"demand": [-1, 1]}, ["demand", 0], "slot 0"),
    "latitude": ({"location": {"lat": 91, "lon": 0}}, ["location", "lat"], "-90 to 90"),
    "no demand": ({"demand": None}, ["demand"], ""),
    "endpoint": ({"endpoint": "no port"}, ["endpoint"], "host:port"),
    "TLS at an address": ({"endpoint": "192.0.2.1:1", "tls": True}, ["tls"], "needs tls_name"),
    "TLS name alone": ({"tls_name": "a.example"}, ["tls_name"], "unless tls"),
    "unknown field": ({"partners": None}, ["partners"], "unknown field"),
    "own link": (
        {"links": [{"to": "NORTH/harbour", "latency_ms": 1}]},
        ["links", 0, "to"],
        "itself",
    ),
}


@on_sqlite
@pytest.mark.parametrize(("fields", "loc", "cause"), BAD_SITES.values(), ids=BAD_SITES)
def test_a_bad_site_is_named_on_every_route_and_changes_nothing(admin, market, fields, loc, cause):
    bad = site("harbour") | fields
    north, inside = NORTH | {"sites": [site("hill"), bad]}, ["sites", 1]
    whole = {"terms": {"slots": 2}, "msps": [north]}
    for reply, within in [
        (admin.put(HARBOUR, json=bad), []),
        (admin.patch(HARBOUR, json=fields), []),
        (admin.post("/msps", json=north), inside),
        (admin.put("/msps/north", json=north), inside),
        (admin.patch("/msps/north", json={"sites": north["sites"]}), inside),
        (admin.put("/market", json=whole), ["msps", 0, *inside]),
        (admin.post("/runs", json={"market": whole}), ["market", "msps", 0, *inside]),
    ]:
        ((place, message),) = errors(reply)
        assert place == within + loc
        assert all(part in message for part in (cause, "MSP 'north'", "site 'harbour'")), message
    assert admin.ok("GET", "/market") == market


@on_sqlite
@pytest.mark.parametrize(
    ("path", "patch", "loc", "words"),
    [
        ("north", {"sites": [site("a"), site("A")]}, ["sites", 1, "id"], "MSP 'north', site 'A'"),
        ("north", {"capacity": 5}, ["capacity"], "beside sites, MSP 'north'"),
        ("north", {"unit_cost": [1]}, ["unit_cost"], "slot 1 has no value (MSP 'north')"),
        ("north", {"sites": []}, ["sites"], "MSP 'north'"),
        ("flat", {"demand": [1, 2, 3]}, ["demand"], "no slot 2 (MSP 'flat')"),
        ("north/sites/hill", {"id": "harbour"}, ["id"], "an id cannot change"),
    ],
)
def test_a_profile_that_does_not_hold_together_is_refused(admin, market, path, patch, loc, words):
    ((place, message),) = errors(admin.patch(f"/msps/{path}", json=patch))
    assert (place, words in message) == (loc, True), message
    assert admin.ok("GET", "/market") == market


@on_sqlite
def test_the_slots_can_change_once_the_last_list_is_gone(admin, market):
    admin.ok("PATCH", HARBOUR, {"demand": [1, 2]})
    assert admin.put("/terms", json={"slots": 3}).status_code == 422
    admin.ok("PATCH", HARBOUR, {"demand": 1})
    admin.ok("PUT", "/terms", {"slots": 3})


def test_forecasts_sent_at_once_are_all_kept(server, admin):
    admin.ok("POST", "/msps", with_sites("north", *(site(f"s{at}") for at in range(24))))

    def send(at):
        admin.ok("PATCH", f"/msps/north/sites/s{at}", {"demand": 100 + at})

    with ThreadPoolExecutor(12) as pool:
        list(pool.map(send, range(24)))
    assert [s["demand"] for s in admin.ok("GET", "/msps/north")["sites"]] == [*range(100, 124)]


@on_sqlite
def test_an_operator_registers_thousands_of_sites_with_its_own_key(server, admin):
    admin.ok("PUT", "/terms", {"slots": 96})
    day = {"demand": [*range(1000, 1096)], "capacity": [*range(2000, 2096)]}
    large = with_sites("large", *(site(f"s{at}", **day) for at in range(2500)))
    assert len(codec.dumps(large)) > 2 * 2**20
    own = server.client_as("operator", "large")
    assert len(own.ok("POST", "/msps", large)["sites"]) == 2500
    assert own.ok("PATCH", "/msps/large/sites/s2499", {"demand": 1})["demand"] == 1
