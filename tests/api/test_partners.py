"""The directory and inbound links, and what they keep from an operator."""

import random
import re
from decimal import Decimal
from urllib.parse import quote

import pytest

from tests.support.markets import profile
from tests.support.registry import (
    DUBLIN,
    estimate_ms,
    every_page,
    on_equator,
    on_sqlite,
    site,
    with_sites,
)

MODEL = {"base_ms": 1, "ms_per_km": 0.1, "unit_cost": 0.5}


def link(to, latency_ms=1, **more):
    return {"to": to, "latency_ms": latency_ms} | more


def test_the_directory_shows_listed_msps_by_id_and_nothing_else_of_them(server, admin):
    sites = site("a", location=DUBLIN, endpoint="a.example:1"), site("b", flavour=None)
    msps = [
        with_sites("Zed", *sites, listed=True, name="Zed Edge", flavour="gpu"),
        profile("hidden", location=DUBLIN),
        profile("Éire", listed=True),
        profile("b", listed=True, location=DUBLIN, flavour="cpu"),
    ]
    admin.ok("PUT", "/market", {"msps": msps})
    dublin = {name: Decimal(str(degrees)) for name, degrees in DUBLIN.items()}

    def listing(msp_id, name, *sites):
        names = "address", "location", "flavour"
        return {
            "id": msp_id,
            "name": name,
            "sites": [dict(zip(names, s, strict=True)) for s in sites],
        }

    assert every_page(server.client_as("operator", "newcomer"), "/directory", 2) == [
        [
            listing("b", None, ("b", dublin, "cpu")),
            listing("Zed", "Zed Edge", ("Zed/a", dublin, "gpu"), ("Zed/b", None, None)),
        ],
        [listing("Éire", None, ("Éire", None, None))],
    ]
    admin.ok("PATCH", "/msps/zed", {"listed": None})
    assert [each["id"] for each in admin.ok("GET", "/directory")["items"]] == ["b", "Éire"]


@pytest.mark.parametrize("own_id", ["me", "STRASSE É", 'a"b\\'])
def test_inbound_shows_each_claim_with_the_sites_own_measurement_and_choice(admin, own_id):
    spelled = own_id.lower().replace("ss", "ß")
    measuring = site("x", inbound=[{"from": "FLAT", "latency_ms": 9}])
    own = with_sites(own_id, measuring, site("y", links=[link(f"{own_id}/x")]))
    links = [link(f"{spelled}/X", 2, unit_cost=3), link(spelled), link(f"{spelled}/none")]
    msps = [
        own | {"partners": {"deny": ["Sited"]}},
        with_sites("sited", site("s", links=[link(f"{spelled}/y", 4), link(f"{spelled}2/y")])),
        profile("flat", links=links),
    ]
    admin.ok("PUT", "/market", {"msps": msps})
    first = {"from": "flat", "to": f"{own_id}/x", "latency_ms": 2, "estimated": False}
    second = {"from": "sited/s", "to": f"{own_id}/y", "latency_ms": 4, "estimated": False}
    first |= {"measured_ms": 9, "admitted": True}
    second |= {"measured_ms": None, "admitted": False}
    path = f"/msps/{quote(own_id, safe='')}/inbound"
    assert admin.ok("GET", path) == {"items": [first, second], "next": None}
    for name in "Y", f"{own_id}/y":
        assert admin.ok("GET", path, params={"site": name})["items"] == [second]
    assert admin.get(path, params={"site": "sited/s"}).status_code == 404


def test_inbound_pages_hold_every_estimate_from_listed_msps_once(admin):
    rng = random.Random(3)

    def sites():
        places = ({"lat": rng.randint(0, 9) / 10, "lon": rng.randint(0, 9) / 10} for _ in range(9))
        return [
            site(f"s{at}", location=place, flavour=rng.choice([None, None, "gpu"]))
            for at, place in enumerate(places)
        ]

    own, public, hidden = sites(), sites(), sites()
    public[0]["links"] = hidden[0]["links"] = [link(f"me/s{at}", 99) for at in range(9)]
    msps = [
        with_sites("me", *own, site("nowhere"), max_latency_ms=8, listed=True),
        with_sites("public", *public, site("nowhere"), listed=True),
        with_sites("hidden", *hidden),
    ]
    admin.ok("PUT", "/market", {"terms": {"latency_model": MODEL}, "msps": msps})
    expected = []
    for client in own:
        to = f"me/{client['id']}"
        expected += [("hidden/s0", to, 99, False), ("public/s0", to, 99, False)]
        for provider in public[1:]:
            latency = estimate_ms(provider["location"], client["location"], MODEL)
            if latency < 8 and provider["flavour"] == client["flavour"]:
                expected.append((f"public/{provider['id']}", to, latency, True))
    assert 30 < len(expected) < 70
    for only in {}, {"estimated": True}, {"estimated": False}:
        lines = [line for page in every_page(admin, "/msps/me/inbound", 7, **only) for line in page]
        assert [(n["from"], n["to"], n["latency_ms"], n["estimated"]) for n in lines] == [
            line for line in expected if line[3] == only.get("estimated", line[3])
        ]


def test_a_mistyped_name_gets_a_hint_from_what_the_key_may_see(server, admin):
    named = "me/hil", "SOUTH/docks", "south", "suoth/docks", "hidden", "hiden", "nobody/at all"
    own = with_sites(
        "me",
        site("hill", inbound=[{"from": "south/dock", "latency_ms": 1}]),
        site("harbour", links=[*map(link, named)]),
        partners={"allow": ["south", "souht", "hiden"]},
    )
    south = with_sites("south", site("docks"), listed=True)
    admin.ok("PUT", "/market", {"msps": [own, south, profile("hidden")]})
    assert server.client_as("operator", "me").ok("GET", "/msps/me/warnings")["warnings"] == [
        "inbound: 'south/dock' is not registered, and is unused; did you mean 'south/docks'?",
        "links: 'me/hil' is not registered, and is unused; did you mean 'me/hill'?",
        "links: 'south' is not registered, and is unused; did you mean 'south/docks'?",
        "partners: 'souht' is not in the directory; did you mean 'south'?",
        "links: 'suoth/docks' is not in the directory; did you mean 'south/docks'?",
    ]
    assert admin.ok("GET", "/msps/me/warnings")["warnings"][-2:] == [
        "links: 'hiden' is not registered, and is unused; did you mean 'hidden'?",
        "links: 'nobody/at all' is not registered, and is unused",
    ]
    assert admin.ok("GET", "/msps/south/warnings") == {"warnings": []}


def rivals(secret):
    """Markets for different secrets differ in all that `me` may not know, and in nothing else."""
    figures = {"capacity": 7001 + secret, "demand": [7101 + secret, 1], "unit_cost": 7201 + secret}
    figures |= {"compute_latency_ms": 50 * secret, "max_latency_ms": 7301 + secret}
    figures |= {"endpoint": f"secret{secret}.example:1"}
    private = {"partners": {"deny": ["me"] * secret}, "unit_price": 7401 + secret}
    claim = link("me/home", 3, unit_cost=7501 + secret)
    measured = [{"from": "me/home", "latency_ms": 7601 + secret}]
    hidden = [on_equator(f"secret-{at}", secret / 100, **figures) for at in range(1 + secret)]
    return [
        *(profile(f"home{at}") for at in range(secret)),
        with_sites(f"secret{secret}", *hidden, name="secret", **private),
        with_sites("claimer", on_equator("known", secret, links=[claim], **figures), *hidden),
        with_sites(
            "public", on_equator("a", 0.1, inbound=measured, **figures), listed=True, **private
        ),
        profile("zed", listed=True),
    ]


@on_sqlite
def test_no_reply_to_an_operator_depends_on_what_its_rivals_keep_private(server, admin):
    guesses = [link(to) for to in ("secret0/secret-0", "secret1/secret-9", "home0", "publik/a")]
    own = with_sites("me", on_equator("home", 0, links=guesses), max_latency_ms=9)
    own |= {"partners": {"deny": ["secret0", "secret2", "claimers"]}}
    me = server.client_as("operator", "me")
    requests = [
        *(("GET", path, None) for path in ("/terms", "/msps", "/directory", "/directory?limit=1")),
        *(("GET", f"/msps/me/{part}", None) for part in ("inbound", "inbound?limit=1", "warnings")),
        ("GET", "/msps/me/inbound?site=secret0/secret-0", None),
        ("GET", "/msps/me/sites/secret-0", None),
        ("PUT", "/msps/me/sites/new", site("new", links=guesses)),
        ("PATCH", "/msps/me/sites/new", {"demand": [1]}),
        ("DELETE", "/msps/me/sites/new", None),
        ("PUT", "/msps/me", own),
        ("PUT", "/terms", {"slots": 3}),
        ("POST", "/msps", profile("secret0")),
        *(("GET", f"/msps/secret0/{part}", None) for part in ("inbound", "warnings")),
        *(
            (method, "/msps/secret0/sites/secret-0", site("secret-0"))
            for method in ("GET", "PUT", "PATCH", "DELETE")
        ),
    ]

    def replies(secret):
        market = {"terms": {"slots": 2, "latency_model": MODEL}, "msps": [*rivals(secret), own]}
        admin.ok("PUT", "/market", market)
        sent = [me.request(method, path, json=body) for method, path, body in requests]
        return [(reply.status_code, reply.headers.get("ETag"), reply.text) for reply in sent]

    seen = replies(0)
    assert seen == replies(1)
    assert {status for status, _, _ in seen} == {200, 201, 204, 403, 404, 422}
    assert [line["from"] for line in me.ok("GET", "/msps/me/inbound")["items"]] == [
        "claimer/known",
        "public/a",
    ]
    assert not re.search(r"\b7[0-6]0[12]\b|\.example", "".join(text for _, _, text in seen))
