"""Keys that expire, that are replaced, and the record of their use."""

import pytest

from mecfed import codec
from mecfed.errors import Forbidden
from mecfed.model.api.keys import Replacement
from mecfed.store import keys, subscriptions
from mecfed.store.paging import Paging
from tests.support.markets import profile
from tests.support.processes import until

NOON = "2026-03-01T12:00:00Z"


def status(caller):
    return caller.get("/me").status_code


def replaced(office, caller, key_id="me", **body):
    return office.caller(caller.ok("POST", f"/keys/{key_id}/replace", body)["key"])


def test_a_key_and_its_notices_end_at_its_expiry(office):
    key = office.key("reader", expires_at=NOON)
    key.ok("POST", "/subscriptions", {"url": "http://127.0.0.1:9/"})
    office.at("03-01T11:59:59")
    office.solve()
    assert key.ok("GET", "/me")["expires_at"] == NOON
    office.at("03-01T12:00")
    office.solve()
    assert key.refused("GET", "/federations") == (401, f"this key expired at {NOON}")
    with office.database.read() as connection:
        assert subscriptions.waiting(connection) == 1
    code, detail = office.admin.refused("POST", "/keys", {"role": "reader", "expires_at": NOON})
    assert (code, f"{NOON} has passed" in detail) == (422, True)


def test_an_operator_replaces_its_secret_and_keeps_its_id_expiry_and_subscriptions(office):
    old = office.key("operator", "north", expires_at=NOON)
    before, made = old.ok("GET", "/me"), old.ok("POST", "/subscriptions", {"url": "http://[::1]/"})
    new = replaced(office, old, overlap_minutes=30)
    assert new.ok("GET", "/me") == before | {"old_expires_at": "2026-03-01T00:30:00Z"}
    assert [each["id"] for each in new.ok("GET", "/subscriptions")["items"]] == [made["id"]]
    office.at("03-01T00:29:59")
    assert (status(old), old.post("/keys/me/replace").status_code) == (200, 403)
    office.at("03-01T00:30")
    assert (status(old), status(new)) == (401, 200)
    newest = replaced(office, new, overlap_minutes=0)
    assert (status(new), status(newest)) == (401, 200)


def test_only_an_admin_moves_an_expiry_and_the_old_secret_gains_nothing_by_it(sqlite_office):
    office, old = sqlite_office, sqlite_office.key("operator", "north", expires_at=NOON)
    key_id = old.ok("GET", "/me")["id"]
    assert old.refused("POST", "/keys/me/replace", {"expires_at": None})[0] == 403
    office.at("03-02T00:00")
    assert office.admin.post(f"/keys/{key_id}/replace").status_code == 422
    new = replaced(office, office.admin, key_id, expires_at=None, overlap_minutes=600)
    assert (status(old), new.ok("GET", "/me")["expires_at"]) == (401, None)


def test_a_key_that_is_revoked_while_it_holds_its_body_back_writes_nothing(server, admin):
    issued = admin.ok("POST", "/keys", {"role": "operator", "msp": "slow"})

    def was_used():
        listed = admin.ok("GET", "/keys?limit=1000")["items"]
        return any(key["last_used_at"] for key in listed if key["id"] == issued["id"])

    def body():
        yield b" "
        until(was_used, "the request to be let in")
        admin.ok("DELETE", f"/keys/{issued['id']}")
        yield codec.dumps(profile("slow"))

    assert server.client(issued["key"]).put("/msps/slow", content=body()).status_code == 401
    assert admin.get("/msps/slow").status_code == 404


@pytest.mark.parametrize("overlap", [-1, 43_201, 1.5, "60"])
def test_a_bad_overlap_replaces_nothing(sqlite_office, overlap):
    key = sqlite_office.key("reader")
    code, detail = key.refused("POST", "/keys/me/replace", {"overlap_minutes": overlap})
    assert (code, "overlap_minutes" in detail) == (422, True)
    assert key.ok("GET", "/me")["old_expires_at"] is None


def test_the_last_use_is_listed_at_once_and_stored_for_other_processes(office):
    used, _unused = office.key("reader"), office.key("reader")
    for time in "03-01T06:00", "03-01T12:00":
        office.at(time)
        used.ok("GET", "/federations")
        office.broker.authenticator.store_use()
    with office.database.read() as connection:
        stored, _ = keys.page(connection, Paging())
    assert [key.last_used_at for key in stored] == [office.now, None]
    office.at("03-01T13:00")
    used.ok("GET", "/terms")
    listed = office.admin.ok("GET", "/keys")["items"]
    assert [key["last_used_at"] for key in listed] == ["2026-03-01T13:00:00Z", None]


def test_of_two_replacements_at_once_the_second_does_not_end_the_overlap(sqlite_office):
    office, database = sqlite_office, sqlite_office.database
    made = office.admin.ok("POST", "/keys", {"role": "reader"})
    office.caller(made["key"]).ok("POST", "/keys/me/replace")
    with pytest.raises(Forbidden, match="has been replaced"), database.write() as connection:
        keys.replace(connection, made["id"], Replacement(), made["key"])
    assert office.caller(made["key"]).ok("GET", "/me")["id"] == made["id"]
