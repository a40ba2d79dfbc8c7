"""The limits on sites, slots and estimated links, on every way of writing."""

import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from mecfed import codec
from tests.support.markets import profile
from tests.support.processes import Site
from tests.support.registry import errors, on_equator, site, with_sites

LIMITS = {"max_sites": 12, "max_slots": 8, "max_site_slots": 40, "max_links": 20}
MODEL = {"base_ms": 1, "ms_per_km": 0.1}


def sites(count):
    return [on_equator(f"s{at}", 0) for at in range(count)]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    with closing(Site(f"sqlite:///{folder}/db", folder)) as made:
        sizes = {"max_body_bytes": 3000, "max_profile_bytes": 4000, "max_market_bytes": 5000}
        yield made.server(**LIMITS, **sizes)


@pytest.mark.parametrize(
    ("setting", "terms", "room"),
    [("SITES", {}, 12), ("SITE_SLOTS", {"slots": 4}, 10), ("LINKS", {"latency_model": MODEL}, 5)],
)
def test_one_site_too_many_is_refused_on_every_route(server, admin, setting, terms, room):
    rival = with_sites("rival", *sites(room - 2))
    full = admin.ok("PUT", "/market", {"terms": terms, "msps": [rival, with_sites("a", *sites(2))]})
    over = with_sites("a", *sites(3))
    market = {"terms": terms, "msps": [rival, over]}
    own, newcomer = server.client_as("operator", "a"), server.client_as("operator", "new")
    to_operators = [
        own.put("/msps/a/sites/s2", json=sites(3)[2]),
        own.put("/msps/a", json=over),
        own.patch("/msps/a", json={"sites": sites(3)}),
        newcomer.post("/msps", json=with_sites("new", *sites(1))),
    ]
    upload = {"msps": codec.dumps({"msps": [over]})}
    for reply in (
        *to_operators,
        admin.put("/market", json=market),
        admin.post("/market/import", files=upload),
        admin.post("/market/import?dry_run=true", files=upload),
        own.post("/runs", json={"market": market}),
    ):
        assert f"(MECFED_MAX_{setting})" in errors(reply)[0][1]
    for reply in to_operators:
        limit = str(LIMITS[f"max_{setting.lower()}"])
        assert set(re.findall(r"\d+", reply.text)) == {"422", limit}
        assert "rival" not in reply.text
    assert admin.ok("GET", "/market") == full
    own.ok("DELETE", "/msps/a/sites/s0")
    own.ok("PUT", "/msps/a/sites/s2", sites(3)[2])


def test_terms_that_would_pass_a_limit_are_refused(admin):
    before = admin.ok("PUT", "/market", {"msps": [with_sites("a", *sites(6))]})
    for terms, words in [
        ({"slots": 9}, "9 slots; the limit is 8 (MECFED_MAX_SLOTS)"),
        ({"slots": 7}, "42 sites × slots; the limit is 40 (MECFED_MAX_SITE_SLOTS)"),
        ({"latency_model": MODEL}, "MECFED_MAX_LINKS"),
    ]:
        assert words in errors(admin.put("/terms", json=terms))[0][1]
    assert admin.ok("GET", "/market") == before


def test_a_listed_link_counts_beside_estimated_ones_unless_it_replaces_one(admin):
    market = {"terms": {"latency_model": MODEL}, "msps": [with_sites("a", *sites(5))]}
    admin.ok("PUT", "/market", market)
    admin.ok("PATCH", "/msps/a/sites/s0", {"links": [{"to": "A/S1", "latency_ms": 1}]})
    assert "MAX_LINKS" in errors(admin.post("/msps", json=profile("b", reaches=["a/s1"])))[0][1]


def test_a_profile_has_a_size_limit_of_its_own_and_cannot_grow_without_end(admin):
    admin.ok("PUT", "/market", {"msps": [with_sites("a", site("s0"))]})
    long = {"inbound": [{"from": f"provider {at}", "latency_ms": 1} for at in range(65)]}
    admin.ok("PATCH", "/msps/a/sites/s0", long)
    for setting, reply in [
        ("PROFILE", admin.put("/msps/a", content=" " * 4001)),
        ("BODY", admin.put("/msps/a/sites/s1", content=" " * 3001)),
        ("MARKET", admin.put("/msps/a/sites/s1", json=site("s1", **long))),
    ]:
        assert (reply.status_code, f"MECFED_MAX_{setting}_BYTES" in reply.text) == (413, True)


def test_two_servers_that_are_written_at_once_fill_the_market_and_no_more(postgres_site):
    servers = [postgres_site.server(**LIMITS) for _ in range(2)]
    clients = [server.client() for server in servers]
    clients[0].ok("PUT", "/market", {"terms": {"latency_model": MODEL}, "msps": []})
    clients[0].ok("POST", "/msps", with_sites("a", on_equator("first", 0)))

    def add(at):
        if at % 4 < 2:
            return clients[at % 2].put(f"/msps/a/sites/s{at}", json=on_equator(f"s{at}", 0))
        return clients[at % 2].post("/msps", json=with_sites(f"m{at}", *sites(1)))

    with ThreadPoolExecutor(12) as pool:
        statuses = sorted(reply.status_code for reply in pool.map(add, range(12)))
    # Five sites in one place have twenty links.
    assert statuses == [201] * 4 + [422] * 8
    assert sum(len(each["sites"]) for each in clients[0].ok("GET", "/market")["msps"]) == 5
