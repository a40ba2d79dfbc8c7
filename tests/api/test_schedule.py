from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from copy import deepcopy
from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import delete

from mecfed.store import tables
from mecfed.store.database import Database
from tests.support.markets import FIVE, TWO_TOWNS, profile
from tests.support.results import rows, seen

on_sqlite = pytest.mark.parametrize("server", ["sqlite"], indirect=True)

# Worked out by hand. In slot 1, hill's own 20 units and south's 40 meet its demand of 60.
FLOWS = [
    [
        ("north/harbour", "north/harbour", 70),
        ("north/harbour", "south", 30),
        ("north/hill", "north/hill", 20),
        ("south", "south", 60),
    ],
    [
        ("north/harbour", "north/harbour", 90),
        ("north/harbour", "south", 10),
        ("north/hill", "north/hill", 20),
        ("south", "north/hill", 40),
    ],
]


def flows(slot):
    return [(flow["from"], flow["to"], flow["units"]) for flow in slot["flows"]]


def towns(**terms):
    market = deepcopy(TWO_TOWNS)
    return market | {"terms": market["terms"] | terms}


@pytest.fixture
def run(admin):
    admin.ok("PUT", "/market", TWO_TOWNS)
    return admin.solve()


def test_each_slot_is_served_as_json_and_csv(server, admin, run):
    for client in admin, server.client_as("reader"):
        for path in "/schedule", f"/runs/{run['id']}/schedule":
            slots = [client.ok("GET", f"{path}?slot={slot}") for slot in (0, 1)]
            assert list(map(flows, slots)) == FLOWS
            assert [s["unserved"] for s in slots] == [[{"site": "north/harbour", "units": 10}], []]
    table = [(str(n), a, b, str(units)) for n, slot in enumerate(FLOWS) for a, b, units in slot]
    for path in "/exports/schedule.csv", "/runs/latest/schedule.csv":
        assert [tuple(row.values()) for row in rows(admin, path)] == table
        assert list(rows(admin, path)[0]) == ["slot", "from", "to", "units"]


@on_sqlite
def test_a_time_falls_in_one_slot_of_the_runs_own_period(admin, run):
    admin.ok("PUT", "/market", towns(slot_minutes=5, starts_at="2030-01-01T00:00:00Z"))
    for at, slot, start, end in [
        ("2026-01-01T06:00:00Z", 0, "2026-01-01T06:00:00Z", "2026-01-01T18:00:00Z"),
        ("2026-01-01T05:59:59.999Z", 1, "2025-12-31T18:00:00Z", "2026-01-01T06:00:00Z"),
        ("2027-03-05T19:00:00%2B01:00", 1, "2027-03-05T18:00:00Z", "2027-03-06T06:00:00Z"),
        ("2027-03-05T18:59:00+01:00", 0, "2027-03-05T06:00:00Z", "2027-03-05T18:00:00Z"),
    ]:
        found = admin.ok("GET", f"/schedule?at={at}")
        assert (found["slot"], found["starts_at"], found["ends_at"]) == (slot, start, end)
        assert flows(found) == FLOWS[slot]
    before, now, after = datetime.now(UTC), admin.ok("GET", "/schedule"), datetime.now(UTC)
    start, end = (datetime.fromisoformat(now[name]) for name in ("starts_at", "ends_at"))
    assert start <= after
    assert before < end
    assert now["slot"] == {6: 0, 18: 1}[start.hour]


@on_sqlite
def test_a_bad_choice_of_slot_or_site_is_refused_by_name(admin, run):
    for query, name, cause in [
        ("slot=2", "slot", "the last is 1"),
        ("slot=-1", "slot", "counting from 0"),
        ("slot=" + "9" * 5000, "slot", "counting from 0"),
        ("at=2026-01-01T06:00:00", "at", "no zone"),
        ("at=0001-01-01T00:00:00Z", "at", "years"),
        ("at=soon", "at", "date and time"),
        ("slot=0&at=2026-01-01T06:00:00Z", "at", "not both"),
        ("site=a/b/c", "site", "one '/'"),
        ("site=%00", "site", "printable"),
        ("wait=nan", "wait", "from 0 to 3600"),
    ]:
        (fault,) = admin.get(f"/schedule?{query}").json()["errors"]
        assert fault["loc"] == ["query", name]
        assert cause in fault["msg"]
    assert admin.get("/schedule?site=north").status_code == 404

    admin.solve(market=towns(starts_at=None))
    assert admin.ok("GET", "/runs/latest/schedule")["slot"] == 0
    assert "ask by slot" in admin.get("/runs/latest/schedule?at=2026-01-01T06:00:00Z").text


@on_sqlite
def test_a_site_or_an_operator_gets_the_lines_that_name_it(server, admin, run):
    def naming(slot, *addresses):
        return [flow for flow in FLOWS[slot] if all(a in flow[:2] for a in addresses)]

    south = server.client_as("operator", "SOUTH")
    assert flows(admin.ok("GET", "/schedule?slot=1&site=North/HILL")) == naming(1, "north/hill")
    own = south.ok("GET", "/schedule?slot=0")
    assert (flows(own), own["unserved"]) == (naming(0, "south"), [])
    partner = south.ok("GET", "/schedule?slot=0&site=north/harbour")
    assert (flows(partner), partner["unserved"]) == (naming(0, "south", "north/harbour"), [])
    assert len(rows(south, "/exports/schedule.csv")) == len(naming(0, "south") + naming(1, "south"))
    assert south.get("/schedule?site=south/typo").status_code == 404

    south.solve(market=TWO_TOWNS)
    assert flows(south.ok("GET", "/runs/latest/schedule?slot=0")) == FLOWS[0]


@on_sqlite
def test_totals_say_who_serves_each_slots_demand(server, admin, run):
    def totals(client, query=""):
        slots = client.ok("GET", f"/runs/{run['id']}/totals{query}")["slots"]
        return [tuple(slot.values()) for slot in slots]

    north = [(0, 100, 90, 0, 10), (1, 150, 110, 40, 0)]
    assert totals(admin) == [(0, 190, 150, 30, 10), (1, 160, 110, 50, 0)]
    assert totals(server.client_as("operator", "north")) == totals(admin, "?msp=NORTH") == north
    assert totals(server.client_as("operator", "newcomer")) == []


@on_sqlite
def test_a_map_has_ones_own_sites_and_those_that_are_still_listed(server, admin):
    def msp(msp_id, **more):
        site = {"id": "x", "name": "X", "capacity": 1, "demand": 1}
        sites = [site | {"location": {"lat": 1, "lon": 2}}]
        return {"id": msp_id, "unit_cost": 1, "unit_price": 2, "sites": sites} | more

    msps = [msp("own"), msp("open", listed=True), msp("shy"), msp("withdrawn", listed=True)]
    admin.ok("PUT", "/market", {"msps": msps})
    path = f"/runs/{admin.solve()['id']}/sites"
    admin.ok("PATCH", "/msps/withdrawn", {"listed": False})
    admin.ok("PATCH", "/msps/shy", {"listed": True})

    def names(client):
        sites = client.ok("GET", path)["sites"]
        assert all(site["location"] == {"lat": 1, "lon": 2} for site in sites)
        return {site["address"]: site["name"] for site in sites}

    assert names(admin) == {f"{each['id']}/x": "X" for each in msps}
    assert names(server.client_as("operator", "own")) == {"own/x": "X", "open/x": None}
    assert names(server.client_as("reader")) == {"open/x": None}


@on_sqlite
def test_a_long_poll_ends_at_a_new_slot_and_at_a_publication(server, admin):
    # Slot 0 ends a moment after the run. If a slow machine misses that, it tries with more time.
    for seconds in 1.5, 6, 24:
        start = datetime.now(UTC) + timedelta(hours=-12, seconds=seconds)
        admin.ok("PUT", "/market", towns(starts_at=start))
        admin.solve()
        if (first := admin.get("/schedule?site=south")).json()["slot"] == 0:
            break
    second = admin.get("/schedule?site=south&wait=100", headers=seen(first))
    assert (second.json()["slot"], second.json()["starts_at"]) == (1, first.json()["ends_at"])

    admin.ok("PATCH", "/msps/south", {"name": "Only stale"})
    with ThreadPoolExecutor() as pool:
        held = pool.submit(
            server.client().get, "/schedule?site=south&wait=99", headers=seen(second)
        )
        assert admin.get("/schedule?site=south&wait=0.2", headers=seen(second)).status_code == 304
        assert admin.get("/schedule", headers=seen(second)).status_code == 200
        assert admin.solve()["id"] == held.result().json()["run_id"]


@on_sqlite
def test_a_runs_schedule_can_be_waited_for(admin):
    admin.ok("POST", "/runs", {"market": FIVE})
    assert admin.ok("GET", "/runs/latest/schedule?wait=100")["flows"]


@on_sqlite
def test_an_address_stays_text_in_a_spreadsheet(admin):
    admin.solve(market={"msps": [profile("=1+1", 20, 0, reaches=["@b"]), profile("@b", 0)]})
    for table, ends in ("schedule", ("'=1+1", "'@b")), ("invoices", ("'@b", "'=1+1")):
        (row,) = rows(admin, f"/runs/latest/{table}.csv")
        assert (row["from"], row["to"]) == ends


def test_nothing_is_scheduled_at_first_and_then_a_slot_needs_only_its_own_row(sqlite_site):
    admin = sqlite_site.broker().client()
    empty = admin.get("/schedule?slot=1&site=south")
    assert (empty.json()["run_id"], empty.json()["flows"]) == (None, [])
    assert admin.ok("GET", "/invoices")["items"] == admin.ok("GET", "/publications")["items"] == []
    assert rows(admin, "/exports/schedule.csv") == rows(admin, "/exports/invoices.csv") == []
    assert admin.get("/msps/south/statement").status_code == 404

    admin.ok("PUT", "/market", TWO_TOWNS)
    admin.solve()
    with closing(Database(sqlite_site.database_url)) as database, database.write() as connection:
        connection.execute(delete(tables.snapshots))
        unneeded = tables.run_documents.c.name.not_in(["sites", "slot/1"])
        assert connection.execute(delete(tables.run_documents).where(unneeded)).rowcount
    assert flows(admin.ok("GET", "/schedule?slot=1", headers=seen(empty))) == FLOWS[1]
