import csv
import io
import json
from decimal import Decimal

from tests.support.markets import profile, shared_file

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
