from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.markets import ENDLESS, FIVE, SLOW, profile
from tests.support.results import all_items, rows, seen

on_sqlite = pytest.mark.parametrize("server", ["sqlite"], indirect=True)

GIVEN = {"method": "given", "structure": [["sp1", "sp2", "sp3"], ["sp4", "sp5"]]}


def metric(client, name):
    lines = client.get("/metrics").text.splitlines()
    (value,) = (line.split()[1] for line in lines if line.startswith(f"mecfed_{name} "))
    return float(value)


def test_a_held_run_is_in_force_only_once_it_is_published(server, admin):
    admin.ok("PUT", "/market", FIVE)
    first, reader = admin.solve(case="LSO"), server.client_as("reader")
    admin.ok("PATCH", "/msps/sp1", {"name": "One"})
    reader.ok("POST", "/subscriptions", {"url": "https://a.example"})
    before, notices = reader.get("/federations"), metric(admin, "notices_waiting")
    log = admin.ok("GET", "/changes")["items"]
    assert log[0]["action"] == "updated"

    held = admin.solve(publish=False)
    assert (held["options"]["publish"], "publish" in first["options"]) == (False, False)
    assert reader.get("/federations", headers=seen(before)).status_code == 304
    assert reader.get(f"/runs/{held['id']}").status_code == 404
    assert metric(admin, "notices_waiting") == notices
    review = admin.ok("GET", f"/runs/{held['id']}/changes")
    assert (review["previous_run_id"], review["stale"]) == (first["id"], False)

    with ThreadPoolExecutor() as pool:
        poll = pool.submit(reader.ok, "GET", "/federations?wait=100", headers=seen(before))
        publication = admin.ok("POST", f"/runs/{held['id']}/publish")
        assert (poll.result()["run_id"], poll.result()["stale"]) == (held["id"], False)
    assert reader.ok("GET", f"/publications/{held['id']}/changes") == review
    assert metric(admin, "notices_waiting") > notices

    notices = metric(admin, "notices_waiting")
    assert admin.ok("POST", f"/runs/{held['id']}/publish") == publication
    assert metric(admin, "notices_waiting") == notices
    entry, older = admin.ok("GET", "/changes?limit=2")["items"]
    assert (entry["action"], entry["run_id"], entry["role"]) == ("published", held["id"], "admin")
    assert (entry["at"], older) == (publication["published_at"], log[0])


def test_a_rollback_puts_an_earlier_run_in_force_again(server, admin):
    admin.ok("PUT", "/market", FIVE)
    operator, good = server.client_as("operator", "sp1"), admin.solve(**GIVEN)["id"]
    shown = operator.ok("GET", "/federations")
    admin.ok("PATCH", "/msps/sp1", {"demand": 0})
    bad = admin.solve()["id"]
    assert operator.ok("GET", f"/publications/{good}") == shown | {"stale": True}
    since = metric(admin, "in_force_timestamp_seconds")

    admin.ok("POST", f"/runs/{good}/publish")
    assert operator.ok("GET", "/federations") == shown | {"stale": True}
    assert {operator.ok("GET", path)["run_id"] for path in ("/schedule", "/invoices")} == {good}
    assert metric(admin, "stale") == 1
    assert metric(admin, "in_force_timestamp_seconds") > since
    now, middle, first = history = operator.ok("GET", "/publications?limit=3")["items"]
    assert all_items(operator, "/publications", limit=7)[:3] == history
    assert [(p["run_id"], p["explicit"]) for p in history] == [(good, 1), (bad, 0), (good, 0)]
    assert [p["replaced_at"] for p in history] == [
        None,
        now["published_at"],
        middle["published_at"],
    ]
    path = f"/publications/{good}/changes"
    assert operator.ok("GET", path)["previous_run_id"] == bad
    earlier = operator.ok("GET", f"{path}?number={first['number']}")
    assert earlier["previous_run_id"] == first["previous_run_id"] != bad
    assert operator.get(f"{path}?number={middle['number']}").status_code == 404
    assert admin.solve()["id"] == operator.ok("GET", "/publications/latest")["run_id"]


@on_sqlite
def test_changes_list_the_flows_and_payouts_that_differ(server, admin):
    same = profile("same")
    admin.ok("PUT", "/market", {"msps": [profile("a", 20), profile("gone", 3, 3), same]})
    admin.solve()
    gone = server.client_as("operator", "gone")
    msps = [profile("A", 20, reaches=["new"]), profile("new", 0, 4), same]
    admin.ok("PUT", "/market", {"msps": msps})
    admin.solve()

    def changes(client):
        found = client.ok("GET", "/publications/latest/changes")
        return [tuple(line.values()) for line in found["flows"] + found["payouts"]]

    flows = [("A", "new", 0, 4), ("gone", "gone", 3, 0)]
    payouts = [("A", 10, 12), ("gone", 3, None), ("new", None, 2)]
    assert changes(admin) == flows + payouts
    assert changes(server.client_as("operator", "a")) == [flows[0], payouts[0]]
    assert changes(gone) == [flows[1], payouts[1]]
    assert changes(server.client_as("operator", "same")) == []


@on_sqlite
def test_only_a_registry_run_that_succeeded_can_be_read_and_published(admin):
    published = admin.solve()["id"]
    admin.solve(market=FIVE)
    assert "what-if" in admin.post("/runs/latest/publish").json()["detail"]
    admin.ok("PUT", "/market", ENDLESS)
    admin.ok("POST", "/runs", SLOW)
    assert admin.post("/runs/latest/publish").status_code == 409
    for part in "schedule?wait=0.1", "sites", "totals", "invoices", "schedule.csv", "changes":
        assert admin.get(f"/runs/latest/{part}").status_code == 409
    admin.ok("POST", "/runs/latest/cancel")
    assert "cancelled" in admin.post("/runs/latest/publish").json()["detail"]
    assert admin.post("/runs/run_0/publish").status_code == 404
    assert admin.ok("GET", "/federations")["run_id"] == published


@on_sqlite
def test_a_run_that_was_in_force_can_be_looked_up_in_each_roles_view(server, admin):
    admin.ok("PUT", "/market", FIVE)
    run = admin.solve(**GIVEN)
    reader, operator = server.client_as("reader"), server.client_as("operator", "sp4")
    shown, path = operator.ok("GET", "/federations"), f"/runs/{run['id']}"
    payouts = rows(operator, "/exports/payouts.csv")
    admin.solve(case="LSO")

    assert reader.ok("GET", path) == run
    assert operator.ok("GET", path) == run | {
        "options": run["options"] | {"structure": None},
        "summary": None,
        "result": {"federations": shown["federations"], "warnings": []},
    }
    assert rows(operator, f"{path}/payouts.csv") == payouts
    for client in reader, operator:
        assert client.ok("GET", "/runs")["items"] == []
        refused = client.get("/runs/latest"), client.get(f"{path}/market")
        assert {reply.status_code for reply in (*refused, client.post(f"{path}/cancel"))} == {404}
