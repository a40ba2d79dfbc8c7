import json
import sys

import psutil
import pytest

from tests.support.markets import profile


def raw(**literals):
    """A profile with some fields given as JSON text."""
    fields = {name: json.dumps(value) for name, value in profile("a").items()} | literals
    return "{" + ",".join(f'"{name}":{text}' for name, text in fields.items()) + "}"


LINK = '{"to":"b","latency_ms":1}'
BAD = {
    "negative": (raw(unit_cost="-1"), ["unit_cost"], "negative"),
    "NaN": (raw(unit_price="NaN"), ["unit_price"], "NaN"),
    "NaN as text": (raw(unit_price='"nan"'), ["unit_price"], "NaN"),
    "infinite": (raw(demand="-Infinity"), ["demand"], "finite"),
    "1e999": (raw(unit_price="1e999"), ["unit_price"], "MECFED_MAX_MONEY"),
    "1e999999999": (raw(capacity="1e999999999"), ["capacity"], "MECFED_MAX_UNITS"),
    "huge exponent": (raw(capacity="1e" + "9" * 30), [], "too many digits"),
    "endless integer": (raw(capacity="9" * 100_000), [], "too many digits"),
    "fractional": (raw(capacity="1.5"), ["capacity"], "whole number"),
    "boolean": (raw(capacity="true"), ["capacity"], "must be a number"),
    "unknown field": (raw(colour="1"), ["colour"], "unknown field"),
    "unknown policy": (raw(service_policy='"greedy"'), ["service_policy"], "'MP' or 'LRF'"),
    "surrogate id": (raw(id=r'"\ud800"'), ["id"], "printable"),
    "surrogate field": (raw(**{r"\ud800": "1"}), [], "string"),
    "NUL in a name": (raw(name=r'"a\u0000"'), ["name"], "control"),
    "duplicate link": (raw(links=f"[{LINK},{LINK}]"), ["links", 1, "to"], "duplicate link"),
    "link to itself": (raw(id='"B"', links=f"[{LINK}]"), ["links", 0, "to"], "itself"),
    "a million faults": (raw(links=f"[{'0,' * 900_000}0]"), ["links", 0], "JSON object"),
    "repeated field": (raw()[:-1] + ',"demand":1}', [], '"demand" is given twice'),
    "broken": ('{"id": "a",\n "capacity": }', [], "line 2, column 14"),
    "empty": ("", [], "empty"),
    "a list": ("[]", [], "JSON object"),
    "deep": ("[" * 200_000, [], "nested too deeply"),
    "not text": (b'{"id": "\xff"}', [], "byte 8"),
}


@pytest.mark.parametrize(("body", "loc", "cause"), BAD.values(), ids=BAD)
def test_bad_input_is_refused_by_place_and_cause_and_changes_nothing(admin, body, loc, cause):
    reply = admin.post("/msps", content=body)
    assert (reply.status_code, reply.headers["content-type"]) == (422, "application/problem+json")
    assert reply.json()["errors"][0]["loc"] == loc
    assert cause in reply.json()["errors"][0]["msg"]
    assert admin.ok("GET", "/market") == {"msps": []}


def test_a_duplicate_id_in_a_market_names_both_places(admin):
    reply = admin.put("/market", json={"msps": [profile("a"), profile("b"), profile("A")]})
    assert reply.json()["detail"] == "msps[2].id: duplicate id: 'A' is also that of msps[0]"


@pytest.mark.parametrize(
    ("method", "path", "status"),
    [
        ("GET", "/nowhere", 404),
        ("GET", "/msps/a%00b", 404),
        ("GET", "/runs/%00", 404),
        ("GET", "/msps?limit=0", 422),
        ("GET", "/msps?cursor=x", 422),
        ("GET", "/federations?wait=nan", 422),
        ("DELETE", "/market", 405),
    ],
)
def test_every_error_is_a_problem_document(admin, method, path, status):
    reply = admin.request(method, path)
    assert reply.headers["content-type"] == "application/problem+json"
    assert reply.status_code == reply.json()["status"] == status
    assert reply.headers.get("Allow") == ("GET, HEAD, PUT" if status == 405 else None)


def test_each_limit_is_a_setting_that_its_refusal_names(site):
    limits = {"max_msps": 2, "max_links": 2, "max_units": 50, "max_money": 50}
    server = site.server(**limits, max_body_bytes=500, max_what_if_bytes=600, max_market_bytes=700)
    admin, reader = server.client(), server.client_as("reader")
    market = admin.ok("PUT", "/market", {"msps": [profile("a", reaches="xy"), profile("b")]})
    three = {"msps": [*map(profile, "abc")]}
    for setting, status, reply in [
        ("MAX_MSPS", 422, admin.post("/msps", json=profile("c"))),
        ("MAX_MSPS", 422, reader.post("/runs", json={"market": three})),
        ("MAX_LINKS", 422, admin.put("/msps/b", json=profile("b", reaches="a"))),
        ("MAX_UNITS", 422, admin.patch("/msps/b", json={"demand": 51})),
        ("MAX_MONEY", 422, admin.put("/market", json={"msps": [profile("a", unit_cost=51)]})),
        ("MAX_BODY_BYTES", 413, admin.post("/msps", content=" " * 501)),
        ("MAX_WHAT_IF_BYTES", 413, reader.post("/runs", content=" " * 601)),
        ("MAX_MARKET_BYTES", 413, admin.post("/runs", content=" " * 701)),
    ]:
        assert reply.status_code == status
        assert f"MECFED_{setting}" in reply.json()["detail"]
    assert admin.ok("GET", "/market") == market


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory with a Linux resource limit")
def test_bodies_over_the_limit_are_refused_under_a_memory_cap(sqlite_site):
    server = sqlite_site.server()
    admin, process, block = server.client(), psutil.Process(server.popen.pid), b" " * 2**20
    admin.ok("PUT", "/market", {"msps": []})
    # Room for threads' stacks, but not for one body at the limit of 128 MB.
    cap = process.memory_info().data + 90 * 2**20
    process.rlimit(psutil.RLIMIT_DATA, (cap, cap))

    def chunks(start=b""):
        yield start
        yield from [block] * 150

    part = b'--x\r\nContent-Disposition: form-data; name="msps"; filename="a"\r\n\r\n'
    form = {"Content-Type": "multipart/form-data; boundary=x"}
    declared = {"Content-Length": str(150 * 2**20)}
    for reply in (
        admin.put("/market", content=chunks()),
        admin.put("/market", content=chunks(), headers=declared),
        admin.post("/msps", content=chunks()),
        admin.post("/market/import", content=chunks(part), headers=form),
    ):
        assert reply.status_code == 413
    assert server.client(None).put("/market", content=chunks()).status_code == 401
    assert admin.post("/msps", json=profile("a")).status_code == 201
