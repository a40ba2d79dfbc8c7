from decimal import Decimal

import pytest

from mecfed import codec
from mecfed.experiments.markets import geographic
from tests.support.markets import FIVE, profile


@pytest.mark.parametrize("msp_id", ["East US 2", "Télécom", "a?b#c%2F", "'; DROP TABLE msps;--"])
def test_a_registered_profile_is_found_at_its_location(admin, msp_id):
    made = admin.post("/msps", json=profile(msp_id))
    assert made.status_code == 201
    read = admin.get(made.headers["Location"])
    assert (read.json()["id"], read.headers["ETag"]) == (msp_id, made.headers["ETag"])
    assert admin.post("/msps", json=profile(msp_id.upper())).status_code == 409
    assert admin.delete(made.headers["Location"]).status_code == 204
    assert admin.get(made.headers["Location"]).status_code == 404


def test_eighteen_digits_survive_the_round_trip(admin):
    price = Decimal("999999999.123456789")
    admin.ok("POST", "/msps", profile("a", 10**9, 10**9, "0.000000001", price))
    assert admin.ok("GET", "/msps/A")["unit_price"] == price
    assert admin.solve()["result"]["social_welfare"] == 999999999123456788


def test_patch_changes_only_what_it_names_and_null_restores_a_default(admin):
    before = admin.ok("POST", "/msps", profile("a", reaches="b", service_policy="LRF", name="A"))
    after = admin.ok("PATCH", "/msps/a", {"demand": 7, "service_policy": None})
    assert after == before | {"demand": 7, "service_policy": "MP"}
    for bad in {"capacity": None}, {"id": "c"}, {"capcity": None}:
        assert admin.patch("/msps/a", json=bad).json()["errors"][0]["loc"] == [*bad]
    assert admin.ok("GET", "/msps/a") == after


@pytest.mark.parametrize("method", ["PUT", "PATCH", "DELETE"])
def test_if_match_refuses_to_overwrite_a_newer_profile(admin, method):
    old = admin.put("/msps/a", json=profile("a")).headers["ETag"]
    new = admin.patch("/msps/a", json={"demand": 1}).headers["ETag"]

    def change(etag):
        return admin.request(method, "/msps/a", json=profile("a", 3), headers={"If-Match": etag})

    assert change(old).status_code == 412
    assert admin.ok("GET", "/msps/a")["capacity"] == 10
    assert change(new).is_success


def test_pages_hold_every_profile_once_in_the_order_of_registration(admin):
    ids = ["z", "b", "Y", "a", "m"]
    for msp_id in ids:
        admin.ok("POST", "/msps", profile(msp_id))
    admin.ok("PATCH", "/msps/b", {"demand": 0})
    seen, cursor = [], {}
    while cursor is not None:
        page = admin.ok("GET", "/msps", params={"limit": 2} | cursor)
        seen.append([item["id"] for item in page["items"]])
        cursor = page["next"] and {"cursor": page["next"]}
    assert seen == [ids[:2], ids[2:4], ids[4:]]


@pytest.mark.parametrize("market", [FIVE, geographic(400)], ids=["small", "read in a child"])
def test_put_market_replaces_everything_or_nothing(admin, market):
    admin.ok("POST", "/msps", profile("old"))
    rows = codec.loads(codec.dumps(market))["msps"]
    refused = admin.put("/market", content=codec.dumps({"msps": [*rows, profile("x", -1)]}))
    assert refused.json()["errors"][0]["loc"] == ["msps", len(rows), "capacity"]
    assert [row["id"] for row in admin.ok("GET", "/market")["msps"]] == ["old"]
    etag = admin.get("/market").headers["ETag"]
    admin.ok("PUT", "/market", market, headers={"If-Match": etag})
    assert admin.ok("GET", "/market")["msps"] == rows
    assert admin.put("/market", json={"msps": []}, headers={"If-Match": etag}).status_code == 412


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("kind", [None, "application/x-www-form-urlencoded"])
def test_json_is_read_with_a_bom_in_utf_16_and_as_curl_sends_it(admin, encoding, kind):
    body = codec.dumps(profile("Télécom")).decode().encode(encoding)
    reply = admin.post("/msps", content=body, headers={"Content-Type": kind} if kind else {})
    assert (reply.status_code, reply.json()["id"]) == (201, "Télécom")


def test_the_record_says_who_changed_which_profile_and_outlives_the_key(server, admin):
    key = admin.ok("POST", "/keys", {"role": "operator", "msp": "audited", "name": "Night shift"})
    operator = server.client(key["key"])
    operator.ok("POST", "/msps", profile("audited"))
    operator.ok("PUT", "/msps/audited", profile("audited"))
    admin.ok("PATCH", "/msps/audited", {"demand": 1})
    operator.ok("DELETE", "/msps/audited")
    admin.ok("DELETE", f"/keys/{key['id']}")
    changes = admin.ok("GET", "/changes?msp=AUDITED")["items"]
    assert [(change["action"], change["key_id"], change["key_name"]) for change in changes] == [
        ("deleted", key["id"], "Night shift"),
        ("updated", "admin", "MECFED_ADMIN_KEY"),
        ("created", key["id"], "Night shift"),
    ]
    assert changes[0]["at"] >= changes[2]["at"]
    assert changes[0]["at"].endswith("Z")
