"""RFC 9110 section 13, on everything that has an ETag and can be written."""

import pytest

from tests.support.markets import profile
from tests.support.registry import on_sqlite, site, with_sites

pytestmark = on_sqlite

FLAT, SITED = {"msps": [profile("a")]}, {"msps": [with_sites("a", site("s"), site("t"))]}
# What gives the ETag, and a write that it guards.
WRITES = {
    "PUT profile": ("/msps/a", "PUT", "/msps/a", {"json": profile("a", 1)}),
    "PATCH profile": ("/msps/a", "PATCH", "/msps/a", {"json": {"name": "A"}}),
    "DELETE profile": ("/msps/a", "DELETE", "/msps/a", {}),
    "PUT site": ("/msps/a/sites/s", "PUT", "/msps/a/sites/s", {"json": site("s", demand=1)}),
    "PATCH site": ("/msps/a/sites/s", "PATCH", "/msps/a/sites/s", {"json": {"demand": 1}}),
    "DELETE site": ("/msps/a/sites/s", "DELETE", "/msps/a/sites/s", {}),
    "terms": ("/terms", "PUT", "/terms", {"json": {"slots": 2}}),
    "market": ("/market", "PUT", "/market", {"json": {"msps": []}}),
    "import": ("/market", "POST", "/market/import", {"files": {"msps": "id,name\na,A"}}),
}
MATCH, NONE = "If-Match", "If-None-Match"
# In each, TAG stands for the current tag.
NAMING_IT = [
    ["*"],
    ['"TAG"'],
    ["TAG"],
    ['W/"TAG"'],
    ['"TAG-gzip"'],
    ['W/"TAG-br"'],
    ['"TAG--gzip"'],
    ['"TAG-zstd-gzip"'],
    ['"TAG"-gzip'],
    ['"x", ,W/"y,z" , "TAG"'],
    ['"x"', '"TAG"'],
    ['"TAG"', '"x"'],
]
NOT_NAMING_IT = [['"x"'], ['"*"'], ['"x,TAG"'], ['"TAG0"'], ['"TAG-1"'], ['"x-gzip"', '"y"'], [""]]
LONG_AGO, FAR_AHEAD = "Thu, 01 Jan 1970 00:00:00 GMT", "Fri, 01 Jan 2100 00:00:00 GMT"
# Headers, and the status of a read. A write goes through exactly where that is 200.
CASES = [
    *(([(MATCH, line) for line in lines], 200) for lines in NAMING_IT),
    *(([(MATCH, line) for line in lines], 412) for lines in NOT_NAMING_IT),
    *(([(NONE, line) for line in lines], 304) for lines in NAMING_IT),
    *(([(NONE, line) for line in lines], 200) for lines in NOT_NAMING_IT),
    ([(MATCH, '"x"'), (NONE, '"TAG"')], 412),
    ([(MATCH, '"TAG"'), (NONE, '"TAG"')], 304),
    ([(MATCH, '"TAG"'), (NONE, '"x"')], 200),
    ([("If-Unmodified-Since", LONG_AGO), ("If-Modified-Since", FAR_AHEAD)], 200),
]


def reset(admin, path):
    return admin.ok("PUT", "/market", SITED if "/sites/" in path else FLAT)


def filled(headers, etag):
    return [(name, value.replace("TAG", etag.strip('"'))) for name, value in headers]


@pytest.mark.parametrize("path", ["/msps/a", "/msps/a/sites/s", "/terms", "/market"])
def test_a_read_answers_each_condition_as_the_rfc_says(admin, path):
    reset(admin, path)
    plain = admin.get(path)
    for headers, status in CASES:
        reply = admin.get(path, headers=filled(headers, plain.headers["ETag"]))
        assert reply.status_code == status, headers
        if status != 412:
            assert reply.headers["ETag"] == plain.headers["ETag"]
            assert reply.content == (plain.content if status == 200 else b"")


@pytest.mark.parametrize(("tagged", "method", "path", "sent"), WRITES.values(), ids=WRITES)
def test_a_write_is_made_only_if_its_conditions_hold(admin, tagged, method, path, sent):
    before = reset(admin, path)
    etag = admin.get(tagged).headers["ETag"]
    # Every spelling is tried on reads; here, one of each kind.
    for headers, status in CASES[::4] + CASES[-4:] + [([(NONE, "*")], 304)]:
        reply = admin.request(method, path, headers=filled(headers, etag), **sent)
        assert reply.is_success if status == 200 else reply.status_code == 412, headers
        assert (admin.ok("GET", "/market") != before) == reply.is_success
        reset(admin, path)


@pytest.mark.parametrize(
    ("path", "body"), [("/msps/b", profile("b")), ("/msps/a/sites/b", site("b"))]
)
def test_what_is_missing_matches_nothing_and_stays_a_404(admin, path, body):
    reset(admin, path)
    for condition in {MATCH: "*"}, {MATCH: '"x"'}, {NONE: "*"}:
        for method in "GET", "PATCH", "DELETE":
            assert admin.request(method, path, json=body, headers=condition).status_code == 404
    assert admin.put(path, json=body, headers={MATCH: "*"}).status_code == 412
    assert admin.put(path, json=body, headers={NONE: "*"}).status_code == 201
    assert admin.put(path, json=body, headers={NONE: "*"}).status_code == 412


def test_conditions_come_after_the_role_and_before_the_body(server, admin):
    rival = server.client_as("operator", "rival")
    for name, (_, method, path, sent) in WRITES.items():
        reset(admin, path)
        bad = {"files": {"msps": "id,demand\na,-1"}} if "files" in sent else {"content": "{"}
        assert admin.request(method, path, headers={MATCH: '"x"'}, **bad).status_code == 412, name
        if name != "import":
            assert rival.request(method, path, headers={MATCH: '"x"'}, **bad).status_code == 403


def test_an_operators_import_is_held_against_its_own_profile(server, admin):
    reset(admin, "/market")
    own, sheet = server.client_as("operator", "a"), {"msps": "id,name\na,A"}
    for path, status in ("/market", 412), ("/msps/a", 200):
        condition = {MATCH: admin.get(path).headers["ETag"]}
        assert own.post("/market/import", files=sheet, headers=condition).status_code == status
