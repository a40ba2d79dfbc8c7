"""`POST /forecasts`: one file into the forecasts of many periods."""

from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest

from mecfed.model.periods import spelled
from tests.support.markets import profile
from tests.support.registry import errors, on_sqlite, site, with_sites

# It is noon of day 0. A day has four slots, and the gate of day 1 has closed.
MIDNIGHT = datetime.now(UTC).replace(microsecond=0) - timedelta(hours=12)
TERMS = {"slots": 4, "slot_minutes": 360, "starts_at": MIDNIGHT, "gate_closure_minutes": 1080}
MSPS = [with_sites("North", site("Harbour"), site("hill")), profile("south")]


def at(day, slot=0):
    return spelled(MIDNIGHT + timedelta(days=day, hours=6 * slot))


def long(*rows):
    return "\n".join(
        ["site,time,demand", *(f"{name},{when},{units}" for name, when, units in rows)]
    )


def send(client, text, **options):
    return client.post("/forecasts", files={"forecast": ("a.csv", text)}, params=options)


def path(day, msp_id):
    return f"/periods/{at(day)}/forecasts/{msp_id}"


@pytest.fixture
def market(admin):
    return admin.ok("PUT", "/market", {"terms": TERMS, "msps": MSPS})


def test_each_time_goes_to_its_period_and_the_rest_stays(admin, market):
    before = {"unit_price": 3, "sites": [{"id": "HARBOUR", "demand": 5, "capacity": [1, 2, 3, 4]}]}
    admin.ok("PUT", path(2, "north"), before)
    text = long(("south", at(3, 3), 8), ("harbour", at(2, 1), 6), ("north/hill", at(2, 2), 0))
    preview = send(admin, text, dry_run=True, explain=True).json()
    assert admin.ok("GET", path(2, "north")) == before
    assert admin.get(path(3, "south")).status_code == 404
    assert [list(each.values()) for each in preview["periods"]] == [
        [at(2), [], ["North"], []],
        [at(3), ["south"], [], []],
    ]
    assert [list(change.values()) for change in preview["changes"]] == [
        [at(2), "North", "Harbour", "demand", 5, [5, 6, 5, 5]],
        [at(2), "North", "hill", "demand", None, [None, None, 0, None]],
        [at(3), "south", None, "demand", None, [None, None, None, 8]],
    ]
    assert "3 sites in 3 slots of 2 periods" in preview["read"][0]["text"]

    assert send(admin, text, explain=True).json() == preview | {"dry_run": False}
    assert admin.ok("GET", path(2, "north")) == before | {
        "sites": [
            {"id": "HARBOUR", "demand": [5, 6, 5, 5], "capacity": [1, 2, 3, 4]},
            {"id": "hill", "demand": [None, None, 0, None]},
        ]
    }
    assert admin.ok("GET", path(3, "south")) == {"demand": [None, None, None, 8]}
    assert admin.ok("GET", "/market") == market
    log, again = admin.get("/changes").text, send(admin, text).json()
    assert [each["unchanged"] for each in again.pop("periods")] == [["North"], ["south"]]
    assert (again, admin.get("/changes").text) == ({"dry_run": False, "warnings": []}, log)


@on_sqlite
def test_slot_numbers_need_a_period_and_a_blank_leaves_its_slot(admin, market):
    text = "site;price_0;price_1;price_3\nsouth;1,10;;0,30"
    assert "?period=next (MSP 'south')" in errors(send(admin, text))[0][1]
    assert errors(send(admin, text, period="soon"))[0][0] == ["query", "period"]
    assert errors(send(admin, text, latency_unit="s"))[0][0] == ["query", "latency_unit"]
    admin.ok("POST", "/forecasts", files={"forecast": text}, data={"period": "next"})
    prices = [Decimal("1.1"), None, None, Decimal("0.3")]
    assert admin.ok("GET", path(1, "south")) == {"unit_price": prices}


@on_sqlite
def test_times_that_a_key_may_no_longer_write_are_skipped(server, admin, market):
    operator = server.client_as("operator", "south")
    rows = [("south", at(day), "NaN" if day < 0 else 7) for day in range(-1, 3)]
    for client, skipped, days in (operator, "3 periods", [2]), (admin, "1 period", [0, 1, 2]):
        report = send(client, long(*rows)).json()
        assert [each["starts_at"] for each in report["periods"]] == [*map(at, days)]
        assert f"skipped the times in {skipped} " in report["warnings"][0]
        assert admin.get(path(1, "south")).is_success == (client is admin)
    for late in send(operator, long(*rows[:3])), send(operator, "south,0,1", period="next"):
        assert (late.status_code, f"closed at {at(0, 1)}" in late.text) == (409, True)


@on_sqlite
def test_bad_input_names_the_msp_site_and_time_and_stores_nothing(admin, market):
    rows = [("south", at(2), 1), ("hill", at(2, 1), -1), ("south", at(2), 2), ("hill", at(402), 1)]
    faults = {tuple(loc[1:]): text for loc, text in errors(send(admin, long(*rows)))}
    assert faults.pop((3, "C")).endswith(f"(MSP 'North', site 'hill', slot 1 from {at(2, 1)})")
    assert faults.pop((4, "C")).endswith(f"row 2 gives it too (MSP 'south', slot 0 from {at(2)})")
    assert faults.pop((5, "B")).endswith("more than 400 days ahead (MSP 'North', site 'hill')")
    assert not faults
    assert admin.get(path(2, "south")).status_code == 404
    assert "curl -F forecast=@FILE" in admin.post("/forecasts").text
    admin.ok("PUT", "/market", {"msps": MSPS})
    timeless = send(admin, long(*rows))
    assert (timeless.status_code, "set starts_at and slot_minutes" in timeless.text) == (409, True)


@on_sqlite
def test_an_operator_cannot_tell_from_a_refusal_who_is_registered(server, admin):
    operator, replies = server.client_as("operator", "south"), []
    for msps in MSPS, MSPS[1:]:
        admin.ok("PUT", "/market", {"terms": TERMS, "msps": msps})
        texts = (long(("south", at(2), 1), (name, at(2), 1)) for name in ("north/hill", "hill"))
        replies.append([(r.status_code, r.text) for r in (send(operator, text) for text in texts)])
        assert admin.get(path(2, "south")).status_code == 404
    assert replies[0] == replies[1]
    assert [status for status, _ in replies[0]] == [403, 422]


def test_files_and_a_put_at_once_lose_nothing(server, admin, market):
    files = [long(("south", at(day, slot), 1 + slot)) for day in (2, 3) for slot in range(4)]
    clients = [server.client() for _ in files]
    with ThreadPoolExecutor(len(files)) as pool:
        replies = pool.map(send, clients, files)
        admin.ok("PUT", path(3, "south"), {"capacity": 9})
        assert {reply.status_code for reply in replies} == {200}
    assert admin.ok("GET", path(2, "south")) == {"demand": [1, 2, 3, 4]}
    assert admin.ok("GET", path(3, "south"))["capacity"] == 9


@on_sqlite
def test_a_dry_run_meets_the_limit_on_periods_ahead_too(admin):
    hourly = {"slot_minutes": 60, "starts_at": MIDNIGHT}
    admin.ok("PUT", "/market", {"terms": hourly, "msps": MSPS})
    rows = [("south", spelled(MIDNIGHT + timedelta(hours=24 + n)), 1) for n in range(1001)]
    assert send(admin, long(*rows[1:]), dry_run=True).is_success
    assert "1,000 periods ahead" in send(admin, long(*rows), dry_run=True).json()["detail"]


@on_sqlite
def test_an_import_of_another_day_changes_the_profile_and_says_so(admin, market):
    for day in 0, 1:
        text = long(*(("south", at(day, slot), day + slot) for slot in range(4)))
        warnings = admin.ok("POST", "/market/import", files={"forecast": text})["warnings"]
        assert ["POST /forecasts" in warning for warning in warnings] == [True] * day
        assert admin.ok("GET", "/msps/south")["demand"] == [day + slot for slot in range(4)]
