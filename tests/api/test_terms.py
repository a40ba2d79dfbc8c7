import pytest

from mecfed import codec
from mecfed.game import Market
from tests.support.markets import profile
from tests.support.registry import errors, on_sqlite, site, with_sites

TERMS = {"slots": 2, "slot_minutes": 60, "starts_at": "2026-01-01T00:00:00Z", "currency": "EUR"}


def test_put_market_replaces_the_terms_too(admin):
    market = {"terms": TERMS, "msps": [profile("a", demand=[1, 2])]}
    written = admin.put("/market", json=market).content
    assert written == admin.get("/market").content == codec.dumps(codec.validate(Market, market))
    assert admin.put("/market", json={"msps": []}).content == b'{"msps":[]}'
    assert admin.get("/market").content == b'{"msps":[]}'


def test_terms_are_read_back_in_utc_and_survive_changes_to_profiles(admin):
    assert admin.ok("GET", "/terms") == {"slots": 1}
    local = TERMS | {"starts_at": "2026-01-01T02:00:00+02:00", "currency": "eur"}
    written = admin.put("/terms", json=local)
    admin.ok("POST", "/msps", profile("a", demand=[1, 2]))
    admin.ok("DELETE", "/msps/a")
    read = admin.get("/terms")
    assert (read.json(), read.headers["ETag"]) == (TERMS, written.headers["ETag"])
    assert admin.ok("GET", "/market") == {"terms": TERMS, "msps": []}
    admin.ok("PUT", "/terms", {})
    assert admin.get("/market").content == b'{"msps":[]}'


def test_terms_that_profiles_do_not_fit_are_refused_naming_each(admin):
    msps = [
        with_sites("sited", site("a"), site("b", unit_cost=[1, 2])),
        profile("fits any"),
        profile("flat", demand=[1, 2]),
        with_sites("priced", site("a"), unit_price=[1, 2]),
    ]
    before = admin.ok("PUT", "/market", {"terms": TERMS, "msps": msps})
    for terms in {"slots": 3}, {}:
        found = errors(admin.put("/terms", json=terms))
        assert [(loc, message.split("'")[1]) for loc, message in found] == [
            (["slots"], name) for name in ("sited", "flat", "priced")
        ]
    assert admin.ok("GET", "/market") == before


@on_sqlite
@pytest.mark.parametrize(
    ("terms", "loc", "cause"),
    [
        ({"starts_at": "2026-01-01T06:00:00"}, ["starts_at"], "no zone"),
        ({"slots": 0}, ["slots"], "greater than or equal to 1"),
        ({"slots": 673}, ["slots"], "MECFED_MAX_SLOTS"),
        ({"currency": "euro"}, ["currency"], "ISO 4217"),
        ({"latency_model": {"base_ms": 1}}, ["latency_model", "ms_per_km"], "required"),
        ({"slot": 2}, ["slot"], "unknown field"),
    ],
)
def test_bad_terms_are_refused_by_place_and_cause(admin, terms, loc, cause):
    market = {"terms": terms, "msps": []}
    for reply, within in [
        (admin.put("/terms", json=terms), []),
        (admin.put("/market", json=market), ["terms"]),
        (admin.post("/runs", json={"market": market}), ["market", "terms"]),
    ]:
        ((place, message),) = errors(reply)
        assert (place, cause in message) == (within + loc, True), message
    assert admin.ok("GET", "/market") == {"msps": []}


@on_sqlite
def test_only_a_real_change_of_terms_is_logged_and_makes_the_result_stale(admin):
    admin.ok("PUT", "/market", {"terms": {"currency": "EUR"}, "msps": [profile("a")]})
    admin.solve()
    log = admin.ok("GET", "/changes")["items"]
    admin.ok("PUT", "/terms", {"currency": "eur", "slots": 1})
    assert not admin.ok("GET", "/federations")["stale"]
    admin.ok("PUT", "/terms", {"currency": "USD"})
    assert admin.ok("GET", "/federations")["stale"]
    latest, earlier = admin.ok("GET", "/changes?limit=2")["items"]
    assert (latest["subject"], latest["msp"], latest["action"]) == ("terms", "", "updated")
    assert earlier == log[0]
