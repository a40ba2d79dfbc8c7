"""An id that passes from one firm to the next. Each has figures of its own, to be looked for."""

from decimal import Decimal

import pytest

from mecfed import codec
from mecfed.errors import Forbidden
from mecfed.game import Limits
from mecfed.runs.periods import replans
from mecfed.runs.periods.amendments import amend
from mecfed.store import keys, registry
from mecfed.store.entries import Edit, Entry
from tests.billing.markets import MARKET, reading
from tests.support.markets import profile

OLD = profile("south", 0, 37, 9, 5) | {"listed": True, "location": {"lat": 51, "lon": -8}}
NEW = profile("south", 0, 41, 9, 5) | {"listed": True, "location": {"lat": 53, "lon": -6}}
PRESENT = [
    ("GET", "/msps/south", None),
    ("PUT", "/msps/south", OLD),
    ("PATCH", "/msps/south", {"demand": 1}),
    ("DELETE", "/msps/south", None),
    ("POST", "/msps", OLD),
    ("GET", "/msps/south/sites/south", None),
    ("GET", "/msps/south/inbound", None),
    ("GET", "/msps/south/warnings", None),
    ("GET", "/msps/south/outages", None),
    ("POST", "/msps/south/outages", None),
    ("GET", "/periods/next/forecasts/south", None),
    ("PUT", "/periods/next/forecasts/south", {"demand": 1}),
]


def views_of(run, at):
    """Every route that shows an operator its part of a run."""
    tables = "plan", "schedule", "invoices", "settlements", "payouts"
    by_time = "federations", "msps/south/federation", "invoices", "schedule", "msps/south/statement"
    yield from (f"/{path}?at={at}" for path in (*by_time, *(f"exports/{t}.csv" for t in tables)))
    yield from (f"/routing{kind}?site=south&at={at}" for kind in ("", "/json"))
    yield from (f"/runs/{run}{part}" for part in ("", "/invoices", "/schedule", "/totals"))
    yield from (f"/runs/{run}/{table}.csv" for table in tables)
    yield from (f"/publications/{run}", f"/msps/south/statement?run_id={run}")


def old_firm_leaves(office, period=None):
    old = office.key("operator", "south")
    old.ok("PUT", "/msps/south", OLD)
    run = office.solve(period=period)
    office.at("03-01T02:00")
    old.ok("DELETE", "/msps/south")
    return old, run


@pytest.mark.parametrize("registered_by", ["admin", "operator"])
def test_each_firm_reads_its_own_runs_and_nothing_of_the_others(office, registered_by):
    old, first = old_firm_leaves(office, "current")
    if registered_by == "admin":
        office.admin.ok("POST", "/msps", NEW)
    new = office.key("operator", "SOUTH")
    new.ok("PUT", "/msps/south", NEW)
    second = office.solve(period="current")
    for own, other, run, at in (old, new, first, "01:00"), (new, old, second, "02:00"):
        for path in views_of(run, f"2026-03-01T{at}Z"):
            seen, hidden = own.get(path), other.get(path)
            assert seen.text != hidden.text, path
            assert seen.status_code == 200 or "/routing/json" in path, path
            assert hidden.status_code == 404 or "south" not in hidden.text, path
        assert not other.ok("GET", f"/runs/{run}/totals")["slots"]
    assert new.ok("GET", f"/runs/{first}/sites")["sites"] == []
    for key, units in (old, (37 * 24, 0)), (new, (0, 41 * 22)):
        (flow,) = key.ok("GET", f"/publications/{second}/changes")["flows"]
        assert (flow["before"], flow["after"]) == units


def test_an_old_key_neither_sees_nor_changes_the_new_profile(sqlite_office):
    office, (old, _) = sqlite_office, old_firm_leaves(sqlite_office)
    new = office.key("operator", "south")
    assert old.refused("POST", "/msps", OLD)[0] == 403
    stored = new.ok("POST", "/msps", NEW)
    new.ok("PUT", "/periods/next/forecasts/south", {"demand": 43})
    for method, path, body in PRESENT:
        code, detail = old.refused(method, path, body)
        assert (code, "passed to another firm" in detail) == (403, True), (method, path)
    for path, part in ("/market/import", "msps"), ("/forecasts", "forecast"):
        assert old.post(path, files={part: ("a.csv", "id,demand\nsouth,5")}).status_code == 403
    new.ok("POST", "/msps/south/outages", {})
    assert [len(key.ok("GET", "/outages")["items"]) for key in (old, new)] == [0, 1]
    assert old.ok("GET", "/msps")["items"] == old.ok("GET", "/periods/next")["forecasts"] == []
    assert [key.ok("GET", "/me")["former"] for key in (old, new)] == [True, False]
    assert new.ok("GET", "/msps/south") == stored


def test_a_write_that_waited_while_the_id_passed_on_is_refused(office):
    old = office.key("operator", "south")
    with office.database.read() as connection:
        key = keys.find(connection, keys.digest(old.headers["authorization"].split()[1]))
    office.admin.ok("DELETE", "/msps/south")
    office.admin.ok("POST", "/msps", NEW)
    with pytest.raises(Forbidden, match="passed to another firm"):
        registry.save(office.database, Edit([Entry.of_document(codec.dumps(OLD))]), key, Limits())


@pytest.mark.parametrize("how", ["by its key", "restored", "reloaded"])
def test_a_firm_that_comes_back_keeps_its_key_and_its_history(sqlite_office, how):
    office, old = sqlite_office, sqlite_office.key("operator", "south")
    old.ok("PUT", "/msps/south", OLD)
    run = office.solve()
    if how == "reloaded":
        market = office.admin.ok("GET", "/market")
        office.admin.ok("PUT", "/market", market | {"msps": []})
        office.admin.ok("PUT", "/market", market)
    else:
        old.ok("DELETE", "/msps/south")
        writer, written = (old, NEW) if how == "by its key" else (office.admin, OLD)
        writer.ok("POST", "/msps", written)
    for key in old, office.key("operator", "south"):
        assert key.ok("PATCH", "/msps/south", {"demand": 1})["demand"] == 1
        assert key.ok("GET", f"/runs/{run}/totals")["slots"][0]["demand"] == 37


@pytest.mark.parametrize("staying", [0, 1])
def test_another_profile_is_another_firm_however_the_first_was_removed(office, staying):
    old, run, others = office.key("operator", "south"), office.solve(), MARKET["msps"][:staying]
    office.admin.ok("PUT", "/market", MARKET | {"msps": others})
    office.admin.ok("PUT", "/market", MARKET | {"msps": [*others, NEW]})
    assert old.refused("PATCH", "/msps/south", {"demand": 1})[0] == 403
    assert office.key("operator", "south").ok("GET", f"/runs/{run}/sites")["sites"] == []


def test_a_firm_that_has_left_can_be_given_a_key_to_its_bills(sqlite_office):
    office = sqlite_office
    office.at("03-01T02:00")
    office.admin.ok("DELETE", "/msps/south")
    bill = office.admin.close_books("03-01T02:00")["North", "south"]
    assert office.key("operator", "south", same_firm=True).ok("GET", "/bills")["items"] == [bill]
    new = office.key("operator", "south")
    new.ok("POST", "/msps", NEW)
    assert new.ok("GET", "/bills")["items"] == []
    late = office.admin.ok("POST", "/keys", {"role": "operator", "msp": "south", "same_firm": True})
    old = office.caller(late["key"])
    assert (late["former"], old.get("/msps/south").status_code) == (True, 403)
    assert old.ok("GET", "/bills")["items"] == [bill]


def test_a_former_firms_outage_holds_for_its_plan_and_not_for_the_next_firm(office, monkeypatch):
    monkeypatch.setattr(replans, "_QUIET_S", 0)
    north = office.admin.ok("GET", "/msps/north")
    office.admin.ok("POST", "/msps/north/outages", {})
    office.admin.ok("DELETE", "/msps/north")
    new = office.key("operator", "north")
    new.ok("POST", "/msps", north)
    assert new.ok("GET", "/outages")["items"] == []
    replans.Replanner(office.database).check()
    replan = office.admin.ok("GET", "/runs")["items"][0]
    solved = office.admin.ok("GET", f"/runs/{replan['id']}/market")["msps"]
    assert (replan["status"], "North" in [each["id"] for each in solved]) == ("queued", False)
    office.solve(period="current")
    assert not office.admin.ok("GET", "/periods/current")["stale"]
    assert office.admin.ok("GET", "/schedule?site=south")["flows"][0]["from"] == "North"


def test_in_a_slot_that_two_firms_share_a_readings_time_says_whose_it_is(sqlite_office):
    office, (old, _) = sqlite_office, old_firm_leaves(sqlite_office)
    new = office.key("operator", "south")
    new.ok("POST", "/msps", NEW)
    office.at("03-01T02:30")
    office.solve()
    office.admin.report(reading("03-01T02:10", 30), reading("03-01T02:40", 50))
    for key, units in (old, 30), (new, 50):
        assert [row["billed"] for row in key.usage("status=ruled")] == [units]


def test_each_firm_has_its_own_readings_and_bills(office):
    (old, _), north = old_firm_leaves(office), office.key("operator", "north")
    new = office.key("operator", "south")
    new.ok("POST", "/msps", NEW)
    office.at("03-01T03:00")  # until now, the old firm's plan has stayed in force
    office.solve()
    office.at("03-01T04:00")
    north.report(reading("03-01T02:00", 30, failed=7), reading("03-01T03:00", 40, failed=1))
    old.report(reading("03-01T00:00", 20, failed=17))
    office.admin.close_books("03-01T04:00")
    for key, units, readings in (old, [20, 37, 30], 2), (new, [40], 1):
        assert [row["billed"] for row in key.usage("until=2026-03-01T04:00Z")] == units
        assert len(key.ok("GET", "/readings")["items"]) == readings
        (bill,) = key.ok("GET", "/bills")["items"]
        assert sum(line["units"] or 0 for line in bill["lines"]) == sum(units)
        assert (new if key is old else old).get(f"/bills/{bill['id']}").status_code == 404
    bills = north.ok("GET", "/bills?partner=South")["items"]
    totals = {bill.get("client_firm"): Decimal(bill["total"]) for bill in bills}
    assert totals == {None: Decimal("3.5") * 87, 2: Decimal("3.5") * 40}
    assert [row.get("client_firm") for row in north.usage("status=reported")] == [None, None, 2]


def test_the_morning_of_the_last_holder_is_not_routed_to_the_next(sqlite_office):
    office, _ = sqlite_office, old_firm_leaves(sqlite_office)
    new = office.key("operator", "south")
    new.ok("POST", "/msps", NEW)
    for time in "02:00", "05:30":
        office.at(f"03-01T{time}")
        office.solve(period="current")
        slots = new.ok("GET", "/routing?site=south")["slots"]
        assert [slot["providers"] for slot in slots] == [{}] * 2 + [{"North": 41}] * 22


def test_a_re_plan_does_not_send_the_old_firms_traffic_to_the_new():
    then, today = (codec.dumps({"msps": [each]}) for each in (OLD, NEW | {"endpoint": "new:80"}))
    amended = amend(then, today, {"south"})
    assert (codec.loads(amended.market)["msps"], amended.misroutes) == ([], True)
