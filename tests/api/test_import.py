import csv
import io
import json
from decimal import Decimal

from mecfed import codec
from tests.support.markets import TWO_TOWNS, profile, shared_file

PROFILES = "MSP,Capacity,Demand,Unit Cost ($),Price\nb,20,5,1,3\na,0,10,1,4\n"


def upload(admin, query="", data=None, **files):
    files = {part: (part, content) for part, content in files.items()}
    return admin.post(f"/market/import{query}", files=files, data=data)


def links(admin, msp_id):
    row = admin.ok("GET", f"/msps/{msp_id}")["links"]
    return {link["to"]: (link["latency_ms"], link["unit_cost"]) for link in row}


def test_an_import_adds_and_updates_and_a_dry_run_shows_the_same(admin):
    before = admin.ok("PUT", "/market", {"msps": [profile("a", name="Kept"), profile("other")]})
    files = {"msps": PROFILES, "latency": ",a,b\nb,7,0\n", "link_cost": "from,to,value\nb,a,0.5"}
    preview = upload(admin, "?dry_run=true", **files).json()
    assert upload(admin, data={"dry_run": "true"}, **files).json() == preview
    assert admin.ok("GET", "/market") == before
    assert preview["added"] == ["b"]
    assert preview["updated"] == [{"id": "a", "fields": ["capacity", "unit_price"]}]

    assert upload(admin, **files).json() == preview | {"dry_run": False}
    assert [row["name"] for row in admin.ok("GET", "/market")["msps"]] == ["Kept", None, None]
    assert links(admin, "b") == {"a": (7, Decimal("0.5"))}
    assert upload(admin, **files).json()["unchanged"] == ["b", "a"]


def test_a_matrix_alone_goes_onto_the_registry_in_its_order(admin):
    upload(admin, msps=PROFILES)
    report = upload(admin, "?latency_unit=s&symmetric=true", latency="0\t0.02\n\t0\n").json()
    assert "registry's order: b, a" in report["warnings"][0]
    assert (links(admin, "a"), links(admin, "b")) == ({"b": (20, 0)}, {"a": (20, 0)})


def test_every_bad_cell_of_every_file_is_reported_and_nothing_is_stored(admin):
    reply = upload(admin, msps=PROFILES + "c,lots,1,-2,3\n", latency=",a,b\na,,soon\nb,-1,\n")
    assert [error["loc"] for error in reply.json()["errors"]] == [
        ["msps", 4, "B"],
        ["msps", 4, "D"],
        ["latency", 2, "C"],
        ["latency", 3, "B"],
    ]
    assert admin.ok("GET", "/market") == {"msps": []}


def test_a_mistaken_request_is_told_what_to_send(admin):
    assert "at least one of the files" in admin.post("/market/import", json={}).text
    assert "curl -F msps=@FILE" in admin.post("/market/import", data={"msps": "a.csv"}).text
    assert "dryrun: unknown field" in upload(admin, data={"dryrun": "1"}, msps=PROFILES).text
    assert upload(admin, "?dryrun=1", msps=PROFILES).status_code == 422
    assert admin.ok("GET", "/market") == {"msps": []}


def table_of(ids):
    rows = [f"{name},{100 + 7 * at % 60},{120 - at % 50},2,5,150" for at, name in enumerate(ids)]
    return "\n".join(["id,capacity,demand,cost,price,Max latency (ms)", *rows])


def test_cloudping_json_imports_as_it_is(admin):
    data = shared_file("data/aws-cloudping-p50.json").read_bytes()
    report = upload(admin, msps=table_of(sorted(json.loads(data)["data"])), latency=data).json()
    assert (len(report["added"]), report["links"], report["warnings"]) == (33, 33 * 32, [])
    assert links(admin, "ca-central-1")["us-west-1"] == (Decimal("79.978"), 0)
    assert admin.solve(method="optimal")["result"]["stability"]["status"] == "stable"


def test_the_seattle_matrix_imports_as_it_is(admin):
    data = shared_file("data/SeattleData_1").read_bytes()
    files = {"msps": table_of([f"node{at}" for at in range(99)]), "latency": data}
    assert "seconds" in upload(admin, "?dry_run=1", **files).json()["warnings"][1]
    report = upload(admin, "?latency_unit=s", **files).json()
    assert report["links"] == 99 * 98
    assert [warning[:34] for warning in report["warnings"]] == [
        "latency: 65 zeros off the diagonal"
    ]
    assert (links(admin, "node0")["node1"], links(admin, "node1")["node0"]) == ((170, 0), (120, 0))


def test_ids_that_look_like_formulas_stay_text_in_csv(admin):
    loser = profile("=1+1", unit_cost=5, demand_preference="LSF")
    admin.ok("PUT", "/market", {"msps": [loser, profile("a;@b"), profile('Télé,"com"')]})
    run = admin.solve()
    reply = admin.get("/exports/payouts.csv")
    assert reply.content == admin.get(f"/runs/{run['id']}/payouts.csv").content
    rows = csv.DictReader(io.StringIO(reply.content.decode("utf-8-sig")))
    paid = {row["msp"]: row["payout"] for row in rows}
    assert paid == {"'=1+1": "-30", "a;'@b": "10", 'Télé,"com"': "10"}


SITES = "site,capacity,demand,cost,price\nharbour,100,80,1,4\nhill,20,20,1,4"
TERMS = {"slots": 2, "slot_minutes": 720, "starts_at": "2026-01-01T06:00:00Z"}


def test_a_json_market_brings_its_terms(admin):
    preview = upload(admin, "?dry_run=1&explain=1", msps=codec.dumps(TWO_TOWNS)).json()
    assert [(change["field"], change["new"]) for change in preview["changes"]] == [
        *TWO_TOWNS["terms"].items()
    ]
    assert admin.ok("GET", "/market") == {"msps": []}
    upload(admin, msps=codec.dumps(TWO_TOWNS))
    imported = admin.ok("GET", "/market")
    assert imported == admin.ok("PUT", "/market", TWO_TOWNS)
    # Stored lists of two values would no longer fit.
    assert upload(admin, msps='{"terms": {"slots": 3}, "msps": []}').status_code == 422
    assert admin.ok("GET", "/market") == imported


def test_explain_says_what_was_read_and_each_old_and_new_value(admin):
    admin.ok("PUT", "/market", TWO_TOWNS)
    files = {"forecast": "site,0,1\nhill,21,60", "latency": "south,hill,5\nsouth,harbour,-"}
    plain = upload(admin, "?dry_run=true", **files).json()
    assert list(plain) == ["dry_run", "added", "updated", "unchanged", "links", "warnings"]
    report = upload(admin, "?explain=true&table=", **files).json()
    assert [(each["file"], each["matched"]) for each in report["read"]] == [
        ("forecast", 1),
        ("latency", 1),
    ]
    link = {"latency_ms": 4, "unit_cost": 0}
    assert [list(change.values()) for change in report["changes"]] == [
        ["north", "hill", "demand", None, [20, 60], [21, 60]],
        ["south", None, "links", "north/hill", link, link | {"latency_ms": 5}],
    ]
    assert report["change_count"] == 2


def test_an_operator_imports_its_own_sites_links_and_forecast(server, admin):
    admin.ok("PUT", "/market", {"terms": TERMS, "msps": [profile("south")]})
    own, rival = server.client_as("operator", "north"), admin.ok("GET", "/msps/south")
    assert upload(own, msps=SITES, latency="from,to,ms\nhill,south,4").json()["added"] == ["north"]
    forecast = "site,time,demand\nhill,2026-05-01T07:00Z,7\nhill,2026-05-01T19:00Z,9"
    assert upload(own, forecast=forecast).status_code == 200
    stored = own.ok("GET", "/msps/north")
    assert (stored["sites"][1]["demand"], stored["sites"][1]["links"][0]["to"]) == ([7, 9], "south")

    refused = upload(own, msps=SITES.replace("100", "5"), forecast=forecast.replace("Z", ""))
    assert "no zone" in refused.text
    assert upload(own, msps="id,demand\nnorth,1\nsouth,1").status_code == 403
    assert admin.ok("GET", "/market")["msps"] == [rival, stored]


def test_no_reply_to_an_operator_depends_on_who_else_is_registered(server, admin):
    own = server.client_as("operator", "north")
    uploads = [
        {"msps": "id,demand\nsouth,1"},
        {"msps": "site,demand\ndocks,1"},
        {"msps": SITES, "latency": ",south/docks,south/dock,south,Secret,docks\nhill,1,2,3,4,5"},
        {"msps": SITES, "latency": "south/docks,west,1"},
        {"msps": SITES, "latency": "0,1,2\n1,0,2\n1,2,0"},
        {"msps": SITES, "link_cost": "hill,south/docks,1\nwest,hill,2"},
        {"msps": SITES, "forecast": "site,slot,demand\ndock,0,1"},
        {"msps": SITES, "forecast": "site,slot,demand\nsouth/docks,0,1"},
        {"latency": "west,south/docks,1"},
    ]

    def replies():
        sent = (upload(own, "?dry_run=true&explain=true", **files) for files in uploads)
        return [(reply.status_code, reply.text) for reply in sent]

    alone = replies()
    assert [status for status, _ in alone] == [403, 422, 200, 422, 422, 200, 422, 403, 422]
    docks = {"id": "docks", "name": "Secret", "capacity": 1, "demand": 1}
    south = {"id": "south", "unit_cost": 1, "unit_price": 2, "sites": [docks], "listed": True}
    admin.ok("PUT", "/market", {"msps": [south, profile("west", reaches=["north/hill"])]})
    assert replies() == alone
