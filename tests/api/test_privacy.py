"""Nothing of a rival's profile reaches an operator that does not trade with it, on any route."""

import re
from contextlib import closing
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from itertools import product
from typing import get_args

import pytest
from sqlalchemy import select

from mecfed import codec
from mecfed.files import export
from mecfed.routing.style import Format
from mecfed.store import tables
from mecfed.store.database import Database
from tests.support.processes import Site
from tests.support.results import rows

TERMS = {"slots": 2, "latency_model": {"base_ms": 1, "ms_per_km": "0.01", "unit_cost": "0.01"}}
# Periods of two years, so that none ends during a test and the next is near enough to plan.
TERMS |= {"slot_minutes": 365 * 1440, "starts_at": datetime.now(UTC) - timedelta(days=400)}
TERMS |= {"currency": "EUR", "billing": {}}
FIRST_SLOT_ENDED = TERMS["starts_at"] + timedelta(days=365)
IN_FIRST_SLOT = FIRST_SLOT_ENDED - timedelta(days=20)
PLANTED = {
    "site id": "quokka-den",
    "other site id": "numbat-hall",
    "site name": "Wombat Works",
    "name": "Bilby Holdings",
    "flavour": "dunnart",
    "endpoint": "potoroo.example:8443",
    "certificate name": "woylie.example",
    "unknown link": "echidna",
    "unknown partner": "bandicoot",
    "capacity": 7719313,
    "demand": 5531179,
    "later demand": 9917351,
    "cost": Decimal("1.3713917"),
    "price": Decimal("9.7131193"),
    "link cost": Decimal("0.0917317"),
    "compute latency": Decimal("0.7331971"),
    "latency bound": Decimal("41.913377"),
    "measured latency": Decimal("3.1797113"),
    "latitude": Decimal("53.719137"),
    "longitude": Decimal("-6.917331"),
    "forecast demand": 8813171,
    "forecast price": Decimal("8.3171993"),
    "capacity in an outage": 6637193,
    "units reported": Decimal("4413.9173"),
    "units failed": Decimal("71.377191"),
    "units ruled": Decimal("3391.7717"),
    "flavour reported": "antechinus",
}
HIDDEN_SITE = f"rival/{PLANTED['site id']}"


def site(site_id, capacity, demand, lat, **more):
    place = {"location": {"lat": lat, "lon": -6}, "endpoint": f"{site_id}.example:443"}
    return {"id": site_id, "capacity": capacity, "demand": demand} | place | more


def link(to, **more):
    return {"to": to, "latency_ms": 2} | more


# Its misspelt names would earn hints, if hints were drawn from the rival.
OWN = {
    "id": "own",
    "unit_cost": 2,
    "unit_price": 5,
    "max_latency_ms": 30,
    "partners": {"deny": ["rivel"]},
    "sites": [
        site("home", 10, [50, 0], 53, links=[link("rival/quokka-dem"), link("rival")]),
        site("away", 40, 5, 54, inbound=[{"from": "rival/numbat-hal", "latency_ms": 1}]),
    ],
}
FRIEND = {
    "id": "friend",
    "unit_cost": 1,
    "unit_price": 6,
    "listed": True,
    "sites": [site("hub", [900, 10], [20, 40], 52)],
}


def rival():
    """Near enough to serve `own`, which it denies. It trades with `friend`."""
    p = PLANTED
    den = {
        "id": p["site id"],
        "name": p["site name"],
        "capacity": p["capacity"],
        "demand": [p["demand"], p["later demand"]],
        "location": {"lat": p["latitude"], "lon": p["longitude"]},
        "endpoint": p["endpoint"],
        "tls": True,
        "tls_name": p["certificate name"],
        "links": [link(p["unknown link"]), link("friend/hub", unit_cost=p["link cost"])],
        "inbound": [{"from": "own/home", "latency_ms": p["measured latency"]}],
    }
    hall = {"id": p["other site id"], "flavour": p["flavour"], "capacity": 1, "demand": 2}
    # A claim on another's site shows its address and latency by design, but not its cost.
    claim = {"id": "claimant", "capacity": 0, "demand": [9000, 0], "location": den["location"]}
    claim["links"] = [link("own/home", unit_cost=p["link cost"])]
    return {
        "id": "rival",
        "name": p["name"],
        "unit_cost": p["cost"],
        "unit_price": p["price"],
        "compute_latency_ms": p["compute latency"],
        "max_latency_ms": p["latency bound"],
        "partners": {"deny": ["own", p["unknown partner"]]},
        "sites": [den, hall, claim],
    }


RUNS = [
    {"method": "given", "structure": [["own", "friend", "rival"]], "case": "LRF"},
    {"method": "optimal", "publish": False},
    {"method": "optimal", "payout": "prices"},
    {"method": "optimal", "period": "next"},
]
OWN_FORECAST = {"sites": [{"id": "home", "demand": [45, None]}]}
LATER = datetime.now(UTC) + timedelta(days=350)
OWN_READING = {"provider": "friend", "client": "own", "at": IN_FIRST_SLOT, "units": 5}
SMALL = {"capacity": 1, "demand": 1}
CROWD = [site(f"s{at}", 1, 1, 53) for at in range(12)]
SHEET = {"files": {"msps": ("a.csv", "msp,site,capacity,demand\nown,home,5,5")}}
LATENCIES = {"files": {"latency": ("a.csv", "from,to,latency_ms\nown/home,rival/quokka-dem,3")}}
# Each write's bodies: good ones, bad ones, and ones over a limit. They are sent for every id.
WRITES = {
    "POST /runs": [{}, {"market": {"terms": TERMS, "msps": [OWN]}}, RUNS[0] | {"market": None}],
    "POST /runs/{id}/cancel": [None],
    "POST /runs/{id}/publish": [None],
    "POST /market/import": [
        SHEET,
        LATENCIES,
        {"files": {"msps": ("a.csv", "msp,site,demand\nrival,quokka-dem,5")}},
        {"files": {"latency": ("a.csv", "from,to,latency_ms\nrival/quokka-dem,own/home,3")}},
    ],
    "POST /msps": [OWN, OWN | {"id": "rival"}],
    "PUT /msps/{id}": [OWN, OWN | {"sites": CROWD}, OWN | {"sites": CROWD[:7]}],
    "PATCH /msps/{id}": [{"partners": {"allow": ["rivel"]}}, {"unit_cost": [1, 2, 3]}, {}],
    "PUT /msps/{id}/sites/{site}": [SMALL | {"links": [link("rival/quokka-dem")]}, {}],
    "PATCH /msps/{id}/sites/{site}": [{"demand": 1}, {"demand": [1, 2, 3]}],
    "PUT /periods/{period}/forecasts/{msp}": [{"sites": [{"id": "quokka-dem"}]}, OWN_FORECAST],
    "DELETE /periods/{period}/forecasts/{msp}": [None],
    "POST /forecasts": [
        {"files": {"forecast": ("a.csv", f"site,slot,demand\n{name},0,5")}}
        for name in ("own/home", "quokka-dem", "rival/quokka-dem", "rival")
    ],
    "POST /msps/{id}/outages": [{"site": "quokka-dem"}, {"starts_at": LATER}],
    "DELETE /msps/{id}/outages/{outage}": [None],
    "POST /readings": [
        {"items": [OWN_READING]},
        {"items": [OWN_READING | {"provider": "rival"}]},
        {"items": [OWN_READING | {"client": "rival"}]},
        {"files": {"readings": ("a.csv", f"client,at,units\nrivel,{IN_FIRST_SLOT},1")}},
    ],
    "POST /bills": [{"until": FIRST_SLOT_ENDED}, {"until": IN_FIRST_SLOT}],
    "PUT /terms": [{"slots": 3}],
    "PUT /market": [{"msps": []}],
    "POST /keys": [{"role": "admin"}],
    "POST /keys/{id}/replace": [None],
    "DELETE /keys/{id}": [None],
    "POST /subscriptions": [{"url": "https://a.example"}],
    "DELETE /subscriptions/{id}": [None],
    "DELETE /msps/{id}/sites/{site}": [None],
    "DELETE /msps/{id}": [None],
}


@pytest.fixture(scope="module")
def broker(tmp_path_factory):
    """A run has been in force for the end of the first slot."""
    folder = tmp_path_factory.mktemp("privacy")
    with closing(Site(f"sqlite:///{folder}/mecfed.sqlite3", folder)) as started:
        clock = started.clock(IN_FIRST_SLOT)
        server = started.broker(max_sites=14, max_links=60, log_level="warning")
        server.client().ok("PUT", "/market", {"terms": TERMS, "msps": [OWN, FRIEND, rival()]})
        server.client().solve(**RUNS[0])
        clock.set(datetime.now(UTC))
        yield server


def requests_to(path, operation, values):
    """Every way to fill in the path and the required query, alone and with each option."""
    kind = path.split("/")[1]

    def choices(parameter):
        name = parameter["name"]
        if parameter["in"] == "path":
            return values.get(f"{kind}.{name}") or values[name]
        return values[name] if parameter.get("required") else values.get(name, [])

    parameters = [each for each in operation.get("parameters", []) if each["in"] != "header"]
    needed = [each for each in parameters if each.get("required")]
    options = [{p["name"]: v} for p in parameters if p not in needed for v in choices(p)]
    for chosen, option in product(product(*map(choices, needed)), [{}, *options]):
        given = list(zip(needed, chosen, strict=True))
        inside, query = (
            {p["name"]: v for p, v in given if p["in"] == at} for at in ("path", "query")
        )
        yield path.format(**inside), query | option


def text_of(reply):
    return f"{reply.headers.multi_items()} {reply.text}"


def figures_of_the_rival(runs):
    """What follows from its profile: its payouts, and the totals that hold them."""
    for result in (run["result"] for run in runs):
        (line,) = (p for f in result["federations"] for p in f["payouts"] if p["msp"] == "rival")
        totals = "social_welfare", "standalone_welfare", "optimal_welfare", "served", "unserved"
        yield from (line["payout"], line["standalone"], *(result[name] for name in totals))


def books_of_the_rival(broker):
    """Its readings and bills with `friend`: what follows from them, and the ids of all bills."""
    admin, p = broker.client(), PLANTED
    served = OWN_READING | {"client": "rival", "units": p["units reported"]}
    readings = [served | {"failed": p["units failed"]}, served | {"flavour": p["flavour reported"]}]
    broker.client_as("operator", "rival").ok("POST", "/readings", {"items": readings})
    admin.ok("POST", "/readings", {"items": [served | {"units": p["units ruled"]}]})
    bills = admin.ok("POST", "/bills", {"until": FIRST_SLOT_ENDED})["items"]
    (theirs,) = (b for b in bills if (b["provider"], b["client"]) == ("friend", "rival"))
    (row,) = admin.ok("GET", "/usage?status=ruled")["items"]
    return [theirs["id"], theirs["total"], row["rate"], row["amount"]], [b["id"] for b in bills]


def test_no_route_table_error_or_warning_shows_a_rivals_profile(broker):
    admin, operator = broker.client(), broker.client_as("operator", "own")
    admin.ok("PUT", "/market", {"terms": TERMS, "msps": [OWN, FRIEND, rival()]})
    operator.solve(market={"terms": TERMS, "msps": [OWN]})
    den = {"demand": PLANTED["forecast demand"], "unit_price": PLANTED["forecast price"]}
    admin.ok("PUT", "/periods/next/forecasts/rival", {"sites": [{"id": PLANTED["site id"]} | den]})
    admin.ok("PUT", "/periods/next/forecasts/own", OWN_FORECAST)
    fault = {"site": PLANTED["site id"], "capacity": PLANTED["capacity in an outage"]}
    outages = [
        admin.ok("POST", f"/msps/{msp_id}/outages", body | {"starts_at": LATER})["id"]
        for msp_id, body in (("rival", fault), ("own", {"capacity": 30}))
    ]
    runs = [admin.solve(**options) for options in RUNS]
    for run in runs:
        flows = rows(admin, f"/runs/{run['id']}/schedule.csv")
        trade = {frozenset(flow[end].split("/")[0] for end in ("from", "to")) for flow in flows}
        assert {"own", "rival"} not in trade
        assert {"own", "friend"} in trade
        assert {"rival", "friend"} in trade
    billed, bill_ids = books_of_the_rival(broker)
    figures = *PLANTED.values(), *figures_of_the_rival(runs), *billed
    secrets = {str(value).lower() for value in figures}
    assert min(map(len, secrets)) >= 7

    msps, run_ids = ["own", "rival", "friend"], [*(run["id"] for run in runs), "latest"]
    subscription = operator.ok("POST", "/subscriptions", {"url": "https://a.example"})["id"]
    values = {
        "msps.id": msps,
        "msps.site": ["home", "claimant", "quokka-dem"],
        "federations.id": msps,
        "runs.id": run_ids,
        "keys.id": ["key_0"],
        "subscriptions.id": [subscription],
        "bills.id": bill_ids,
        "partner": msps,
        "status": ["ruled", "unplanned"],
        "period": ["next"],
        "outage": outages,
        "run_id": run_ids,
        "msp": msps,
        "site": [
            "own/home",
            "own/hom",
            "friend/hub",
            "rival",
            "rival/claimant",
            "rival/quokka-dem",
        ],
        "table": get_args(export.Table),
        "format": get_args(Format),
        "slot": [1, 2],
        "limit": [1],
        "columns": ["rival/quokka-dem=C", "quokka-dem=C", "site=A"],
        "dry_run": [True],
    }
    paths = admin.ok("GET", "/openapi.json")["paths"]
    routes = {f"{m.upper()} {path}": each for path in paths for m, each in paths[path].items()}
    reads = {route: [None] for route in routes if route.startswith("GET ")}
    assert routes.keys() == reads.keys() | WRITES.keys()

    with (
        closing(Database(f"sqlite:///{broker.log.parent}/mecfed.sqlite3")) as database,
        database.read() as connection,
    ):
        seeds = select(tables.state.c.secret).union(select(tables.runs.c.invoice_seed))
        of_the_broker = set(connection.scalars(seeds))
    assert len(of_the_broker) == 3
    secrets |= of_the_broker

    shown_to_admin, limits_met = "", set()
    for route, bodies in (reads | WRITES).items():
        (method, pattern), statuses = route.split(), set()
        for (path, query), body in product(requests_to(pattern, routes[route], values), bodies):
            sent = body if body and "files" in body else {"content": codec.dumps(body)}
            query = query | ({"wait": 100} if route == "POST /runs" else {})
            reply = operator.request(method, path, params=query, **sent)
            leaked = [secret for secret in secrets if secret in text_of(reply).lower()]
            assert not leaked, (route, path, query, reply.text)
            statuses.add(reply.status_code)
            limits_met.update(re.findall(r"MECFED_MAX_\w+", reply.text if reply.is_error else ""))
            if method == "GET" and not query:
                shown_to_admin += admin.get(path).text.lower()
        # A route counts as covered if it answered, or is closed to operators altogether.
        assert min(statuses) < 300 or statuses == {403} or route == "POST /msps", (route, statuses)
        assert max(statuses) < 500, route
    assert {secret for secret in secrets if secret not in shown_to_admin} == of_the_broker
    assert not [secret for secret in of_the_broker if secret in broker.log.read_text()]
    assert limits_met >= {"MECFED_MAX_SITES", "MECFED_MAX_LINKS"}


def test_asking_for_a_rivals_site_does_not_tell_whether_it_exists(broker):
    admin, operator = broker.client(), broker.client_as("operator", "own")
    site_id, answers = PLANTED["site id"], []
    for name in site_id, "renamed":
        market = codec.dumps({"terms": TERMS, "msps": [OWN, FRIEND, rival()]})
        admin.ok("PUT", "/market", codec.loads(market.replace(site_id.encode(), name.encode())))
        run_id = admin.solve(method="optimal")["id"]
        assert admin.get(f"/schedule?site={HIDDEN_SITE}").is_success == (name == site_id)
        paths = "/schedule", f"/runs/{run_id}/schedule", "/routing", "/routing/json"
        replies = [
            operator.get(path, headers=headers)
            for path in (
                *(f"{p}?site={HIDDEN_SITE}" for p in paths),
                f"/msps/rival/sites/{site_id}",
            )
            for headers in ({}, {"If-None-Match": "*"})
        ]
        answers.append(
            [(r.status_code, list(r.headers), r.text.replace(run_id, "")) for r in replies]
        )
    assert answers[0] == answers[1]
