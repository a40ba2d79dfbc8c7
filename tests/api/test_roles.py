"""What each role may do and see, on every route."""

import csv
import io

import pytest

from mecfed import codec
from tests.support.markets import FIVE, market_of, profile
from tests.support.registry import site, with_sites

WHAT_IF = {"market": market_of(profile("mine"))}
SHEET = {"msps": ("a.csv", "id,demand\nsp1,5")}
SITED = market_of(*(with_sites(msp_id, site("a"), site("b")) for msp_id in ("sp1", "sp2")))
FORECAST = {"forecast": ("a.csv", "site,slot,demand\nsp1,0,5")}
CLOSING = {"until": "2026-01-01T00:00:00Z"}
ROLES = "admin", "reader", "operator"
# The operator is sp1's. Each row: the route, a request, and the status for each of ROLES.
RULES = [
    ("POST /msps", "/msps", profile("sp1"), (409, 403, 409)),
    ("POST /msps", "/msps", profile("sp2"), (409, 403, 403)),
    ("POST /msps", "/msps", profile("new"), (201, 403, 403)),
    ("GET /msps", "/msps", None, (200, 403, 200)),
    ("GET /msps/{id}", "/msps/SP1", None, (200, 403, 200)),
    ("GET /msps/{id}", "/msps/sp2", None, (200, 403, 403)),
    ("GET /msps/{id}", "/msps/unregistered", None, (404, 403, 403)),
    ("PUT /msps/{id}", "/msps/sp1", profile("sp1"), (200, 403, 200)),
    ("PUT /msps/{id}", "/msps/sp1", profile("sp2"), (422, 403, 422)),
    ("PUT /msps/{id}", "/msps/sp2", profile("sp2"), (200, 403, 403)),
    ("PATCH /msps/{id}", "/msps/sp1", {"demand": 1}, (200, 403, 200)),
    ("PATCH /msps/{id}", "/msps/sp2", {"demand": 1}, (200, 403, 403)),
    ("DELETE /msps/{id}", "/msps/sp1", None, (204, 403, 204)),
    ("DELETE /msps/{id}", "/msps/sp2", None, (204, 403, 403)),
    *(
        (f"{method} /msps/{{id}}/sites/{{site}}", f"/msps/{path}", site("a"), (done, 403, status))
        for method, done in (("GET", 200), ("PUT", 200), ("PATCH", 200), ("DELETE", 204))
        for path, status in (("SP1/sites/a", done), ("sp2/sites/a", 403))
    ),
    ("GET /msps/{id}/sites/{site}", "/msps/sp2/sites/none", None, (404, 403, 403)),
    *(
        (f"GET /msps/{{id}}/{part}", f"/msps/{msp_id}/{part}", None, statuses)
        for part in ("inbound", "warnings")
        for msp_id, statuses in (
            ("SP1", (200, 403, 200)),
            ("sp2", (200, 403, 403)),
            ("unregistered", (404, 403, 403)),
        )
    ),
    ("GET /directory", "/directory", None, (200, 200, 200)),
    ("GET /terms", "/terms", None, (200, 200, 200)),
    ("PUT /terms", "/terms", {"slots": 2}, (200, 403, 403)),
    ("GET /market", "/market", None, (200, 403, 403)),
    ("PUT /market", "/market", FIVE, (200, 403, 403)),
    ("POST /market/import", "/market/import", SHEET, (200, 403, 200)),
    ("GET /changes", "/changes", None, (200, 403, 403)),
    ("POST /runs", "/runs?wait=60", {}, (201, 403, 403)),
    ("POST /runs", "/runs?wait=60", WHAT_IF, (201, 201, 201)),
    ("GET /runs", "/runs", None, (200, 200, 200)),
    ("GET /runs/{id}", "/runs/{run}", None, (200, 200, 200)),
    ("GET /runs/{id}", "/runs/{held}", None, (200, 404, 404)),
    ("GET /runs/{id}/market", "/runs/{run}/market", None, (200, 404, 404)),
    ("GET /runs/{id}/reference", "/runs/{run}/reference", None, (200, 404, 404)),
    ("GET /runs/{id}/{table}.csv", "/runs/{run}/plan.csv", None, (200, 200, 200)),
    ("GET /runs/{id}/{table}.csv", "/runs/{held}/invoices.csv", None, (200, 404, 404)),
    ("POST /runs/{id}/cancel", "/runs/{run}/cancel", None, (200, 404, 404)),
    ("GET /federations", "/federations", None, (200, 200, 200)),
    ("GET /federations/{id}", "/federations/sp1", None, (200, 200, 200)),
    ("GET /federations/{id}", "/federations/sp4", None, (200, 200, 404)),
    ("GET /msps/{id}/federation", "/msps/sp1/federation", None, (200, 200, 200)),
    ("GET /msps/{id}/federation", "/msps/sp2/federation", None, (200, 200, 403)),
    ("GET /exports/{table}.csv", "/exports/payouts.csv", None, (200, 200, 200)),
    ("GET /routing", "/routing?site=SP1", None, (200, 200, 200)),
    ("GET /routing", "/routing?site=sp2", None, (200, 200, 403)),
    ("GET /routing/{format}", "/routing/envoy?site=sp1", None, (409, 409, 409)),
    ("GET /routing/{format}", "/routing/envoy?site=sp2", None, (409, 409, 403)),
    ("GET /routing/{format}", "/routing/envoy?site=nowhere", None, (404, 404, 403)),
    ("GET /schedule", "/schedule", None, (200, 200, 200)),
    ("GET /schedule", "/schedule?site=nowhere", None, (404, 404, 200)),
    ("GET /invoices", "/invoices", None, (200, 200, 200)),
    *(
        (f"GET /runs/{{id}}/{part}", f"/runs/{which}/{part}", None, statuses)
        for part in ("schedule", "sites", "totals", "invoices")
        for which, statuses in (("{run}", (200, 200, 200)), ("{held}", (200, 404, 404)))
    ),
    ("GET /runs/{id}/totals", "/runs/{run}/totals?msp=sp2", None, (200, 200, 403)),
    ("GET /msps/{id}/statement", "/msps/SP1/statement", None, (200, 403, 200)),
    ("GET /msps/{id}/statement", "/msps/sp1/statement?run_id={held}", None, (200, 403, 404)),
    ("GET /msps/{id}/statement", "/msps/sp2/statement", None, (200, 403, 403)),
    ("GET /msps/{id}/statement", "/msps/unregistered/statement", None, (404, 403, 403)),
    ("GET /runs/{id}/changes", "/runs/{held}/changes", None, (200, 403, 403)),
    ("POST /runs/{id}/publish", "/runs/{run}/publish", None, (200, 403, 403)),
    ("GET /publications", "/publications", None, (200, 200, 200)),
    ("GET /publications/{run_id}", "/publications/{run}", None, (200, 200, 200)),
    ("GET /publications/{run_id}", "/publications/{held}", None, (404, 404, 404)),
    ("GET /publications/{run_id}/changes", "/publications/{run}/changes", None, (200, 200, 200)),
    ("POST /keys", "/keys", {"role": "admin"}, (201, 403, 403)),
    ("GET /keys", "/keys", None, (200, 403, 403)),
    ("POST /keys/{id}/replace", "/keys/{key}/replace", {}, (200, 403, 403)),
    ("DELETE /keys/{id}", "/keys/{key}", None, (204, 403, 403)),
    ("GET /me", "/me", None, (200, 200, 200)),
    ("POST /subscriptions", "/subscriptions", {"url": "https://a.example"}, (201, 201, 201)),
    ("GET /subscriptions", "/subscriptions", None, (200, 200, 200)),
    ("DELETE /subscriptions/{id}", "/subscriptions/{subscription}", None, (204, 404, 404)),
    ("GET /metrics", "/metrics", None, (200, 200, 403)),
    # This market has no times, so 409 is as far as a key can get. tests/periods goes on from there.
    ("POST /forecasts", "/forecasts?period=next", FORECAST, (409, 403, 409)),
    ("GET /outages", "/outages", None, (409, 403, 409)),
    ("GET /periods", "/periods", None, (409, 409, 409)),
    ("GET /periods/{period}", "/periods/next", None, (409, 409, 409)),
    *(
        (f"{method} {route}", path.replace("MSP", msp_id), {}, (409, 403, status))
        for methods, route, path in (
            ("GET PUT DELETE", "/periods/{period}/forecasts/{msp}", "/periods/next/forecasts/MSP"),
            ("GET POST", "/msps/{id}/outages", "/msps/MSP/outages"),
            ("DELETE", "/msps/{id}/outages/{outage}", "/msps/MSP/outages/out_1"),
        )
        for method in methods.split()
        for msp_id, status in (("SP1", 409), ("sp2", 403), ("unregistered", 403))
    ),
    # Nor has it billing; tests/billing goes on from there.
    ("POST /readings", "/readings", {"items": []}, (409, 403, 409)),
    ("GET /readings", "/readings", None, (200, 403, 200)),
    ("GET /usage", "/usage", None, (409, 403, 409)),
    ("POST /bills", "/bills", CLOSING, (409, 403, 403)),
    ("POST /bills", "/bills?dry_run=true", CLOSING, (409, 403, 409)),
    ("GET /bills", "/bills", None, (200, 403, 200)),
    ("GET /bills/{id}", "/bills/bill_1", None, (404, 403, 404)),
    ("GET /bills/{id}/focus.csv", "/bills/bill_1/focus.csv", None, (404, 403, 404)),
]
OPEN = ["/healthz", "/readyz", "/docs", "/openapi.json", "/"]


@pytest.fixture
def run(admin):
    """sp1 is with sp2 and sp3, and both sp1 and sp2 earn a warning."""
    rows = FIVE.model_dump()["msps"]
    for row in rows[:2]:
        row["links"].append({"to": f"secret of {row['id']}", "latency_ms": 1})
    admin.ok("PUT", "/market", {"msps": rows})
    return admin.solve(method="given", structure=[["sp1", "sp2", "sp3"], ["sp4", "sp5"]])


def test_the_table_covers_every_route(admin):
    paths = admin.ok("GET", "/openapi.json")["paths"]
    routes = {f"{method.upper()} {path}" for path in paths for method in paths[path]}
    assert routes == {rule[0] for rule in RULES} | {"GET /healthz", "GET /readyz"}


def test_each_role_gets_its_status_on_every_route(server, admin, run):
    clients = [admin, server.client_as("reader"), server.client_as("operator", "sp1")]
    clients += server.client(None), server.client("mecfed_wrong")
    names = {
        "run": run["id"],
        "held": admin.solve(publish=False)["id"],
        "key": admin.ok("POST", "/keys", {"role": "reader"})["id"],
        "subscription": admin.ok("POST", "/subscriptions", {"url": "https://a.example"})["id"],
    }
    # Runs last, since they publish another result.
    for route, path, body, statuses in sorted(RULES, key=lambda rule: rule[0] == "POST /runs"):
        sent = {"files": body} if body in (SHEET, FORECAST) else {"content": codec.dumps(body)}
        for client, status in zip(clients[::-1], (401, 401, *statuses[::-1]), strict=True):
            writes = not route.startswith("GET")
            if writes or client is clients[-1]:
                before = admin.ok("PUT", "/market", SITED if "{site}" in route else FIVE)
            reply = client.request(route.split()[0], path.format(**names), **sent)
            assert reply.status_code == status, (route, path, reply.text)
            assert reply.is_success or not writes or admin.ok("GET", "/market") == before
    assert all(clients[3].get(path).status_code == 200 for path in OPEN)


def test_an_operator_sees_only_what_names_it(server, run):
    operator = server.client_as("operator", "SP1")
    own = {
        "id": "sp1",
        "members": ["sp1", "sp2", "sp3"],
        "plan": [
            {"from": "sp1", "to": "sp1", "units": 90},
            {"from": "sp2", "to": "sp1", "units": 30},
        ],
        "payouts": [
            {"msp": "sp1", "payout": 210, "standalone": 180, "banzhaf_value": 210, "error": None}
        ],
        "settlements": [
            {"from": "sp1", "to": "sp2", "amount": 50},
            {"from": "sp1", "to": "sp3", "amount": 40},
        ],
    }
    assert operator.ok("GET", "/federations") == {
        "run_id": run["id"],
        "computed_at": run["finished_at"],
        "stale": False,
        "federations": [own],
        "warnings": ['MSP "sp1": links to ids that are not registered are unused: secret of sp1'],
    }
    assert (
        operator.ok("GET", "/federations/sp1") == operator.ok("GET", "/msps/sp1/federation") == own
    )
    assert [row["id"] for row in operator.ok("GET", "/msps")["items"]] == ["sp1"]
    assert operator.get("/federations/sp4").json() == operator.get("/federations/none").json()
    for table in "plan", "payouts", "settlements":
        text = operator.get(f"/exports/{table}.csv").content.decode("utf-8-sig")
        lines = [{k: "" if v is None else str(v) for k, v in line.items()} for line in own[table]]
        assert list(csv.DictReader(io.StringIO(text))) == [{"federation": "sp1"} | n for n in lines]


def test_an_operator_that_is_not_in_the_result_sees_no_federation(server, run):
    seen = server.client_as("operator", "newcomer").ok("GET", "/federations")
    assert (seen["run_id"], seen["federations"], seen["warnings"]) == (run["id"], [], [])


def test_a_reader_sees_the_whole_result_and_no_profile(server, admin, run):
    reply = server.client_as("reader").get("/federations")
    stamp = {"run_id": run["id"], "computed_at": run["finished_at"], "stale": False}
    assert codec.loads(reply.content) == stamp | run["result"] == admin.ok("GET", "/federations")
    assert "unit_" not in reply.text


def test_runs_and_subscriptions_belong_to_their_key(server, admin, run):
    one, other = server.client_as("operator", "sp1"), server.client_as("reader")
    mine = one.solve(**WHAT_IF)
    one.ok("POST", "/subscriptions", {"url": "https://a.example"})
    assert [item["id"] for item in one.ok("GET", "/runs")["items"]] == [mine["id"]]
    assert one.ok("GET", "/runs/latest") == admin.ok("GET", f"/runs/{mine['id']}") == mine
    assert other.ok("GET", "/runs")["items"] == other.ok("GET", "/subscriptions")["items"] == []
    assert other.get(f"/runs/{mine['id']}").status_code == 404
    assert other.get("/runs/latest").status_code == 404
    assert "secret" not in one.get("/subscriptions").text


def test_a_key_is_shown_once_and_stops_working_when_revoked(server, admin):
    issued = admin.ok("POST", "/keys", {"role": "reader"})
    reader = server.client(issued["key"])
    assert reader.ok("GET", "/me")["id"] == issued["id"]
    listing = admin.get("/keys?limit=1000").text
    assert issued["id"] in listing
    assert issued["key"] not in listing
    admin.ok("DELETE", f"/keys/{issued['id']}")
    assert reader.get("/federations").status_code == 401
    assert admin.post("/keys", json={"role": "operator"}).json()["errors"][0]["loc"] == ["msp"]
