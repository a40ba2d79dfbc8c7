"""Closing the books: once, twice at once, across failures, retention and changes of terms."""

import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import datetime
from decimal import Decimal
from itertools import count

import pytest
from sqlalchemy import event, func, select

from mecfed import codec
from mecfed.billing import account
from mecfed.billing.slots import ticks
from mecfed.books import closing, reporting
from mecfed.runs.processes import offload, periodic
from mecfed.store import tables
from mecfed.store.books.tables import tariffs
from mecfed.store.keys import CONFIGURED_ADMIN
from tests.billing.markets import reading

SOUTH = "North", "south"
A_DAY = {"south": 840, "west": Decimal("531.72")}


def test_a_close_needs_the_end_of_a_slot_that_has_passed_and_is_safe_to_repeat(office):
    office.at("03-02T00:30")
    admin = office.admin
    for until, cause in (
        ("03-02T01:00", "has not passed"),
        ("03-01T23:59:59", "such as 2026-03-01T23:00:00Z or 2026-03-02T00:00:00Z"),
    ):
        status, detail = admin.refused("POST", "/bills", {"until": f"2026-{until}Z"})
        assert (status, cause in detail) == (422, True)
    preview = admin.close_books("03-02T00:00", "?dry_run=true")
    own = office.key("operator", "SOUTH").close_books("03-02T00:00", "?dry_run=true")
    assert (own, admin.ok("GET", "/bills")["items"]) == ({SOUTH: preview[SOUTH]}, [])

    bills = admin.close_books("03-02T00:00")
    unissued = dict.fromkeys(("id", "number", "issued_at"))
    assert {pair: bill | unissued for pair, bill in bills.items()} == preview
    day = {"starts_at": "2026-03-01T00:00:00Z", "ends_at": "2026-03-02T00:00:00Z"}
    line = {"kind": "service", "period": day["starts_at"], "flavour": None, "units": 240}
    assert bills[SOUTH] == day | {
        "id": bills[SOUTH]["id"],
        "number": 1,
        "issued_at": "2026-03-02T00:30:00Z",
        "provider": "North",
        "client": "south",
        "currency": "EUR",
        "total": 840,
        "disputed": 0,
        "lines": [day | line | {"amount": 840}],
    }
    assert admin.close_books("03-02T00:00") == {}
    assert admin.refused("POST", "/bills", {"until": "2026-03-01T23:00Z"})[0] == 409


def test_a_dispute_is_named_until_it_ends_also_where_no_bill_is_issued(sqlite_office):
    office, until = sqlite_office, {"until": "2026-03-02T00:00Z"}
    north, south = office.key("operator", "north"), office.key("operator", "south")
    office.at("03-02T00:00")
    office.admin.totals("03-02T00:00")
    north.report(reading("03-01T05:00", 14))
    south.report(reading("03-01T05:00", 10))
    for disputed in 14, 14:
        answer = office.admin.ok("POST", "/bills", until)
        assert (answer["items"], answer["disputed"]) == ([], {"EUR": disputed})
    south.report(reading("03-01T05:00", 14))
    (bill,) = office.admin.ok("POST", "/bills", until)["items"]
    assert (bill["total"], bill["disputed"], bill["starts_at"]) == (14, 0, "2026-03-01T00:00:00Z")


@contextmanager
def while_rating(monkeypatch, interruption):
    """Has something else happen, from another thread, in the middle of a close."""
    rate, done = account.close, []

    def interrupted(*arguments):
        monkeypatch.setattr(account, "close", rate)
        with ThreadPoolExecutor(1) as pool:
            done.append(pool.submit(interruption).result(20))
        return rate(*arguments)

    monkeypatch.setattr(account, "close", interrupted)
    yield done
    assert done


def test_no_lock_is_held_while_bills_are_worked_out_and_what_arrives_then_is_not_lost(
    office, monkeypatch
):
    office.at("03-02T00:00")
    late = reading("03-01T05:00", 0, "west", failed=7)
    with while_rating(monkeypatch, lambda: office.admin.report(late)):
        assert office.admin.totals("03-02T00:00") == A_DAY
    assert office.admin.totals("03-02T00:00") == {"west": Decimal("-22.15")}


def test_two_processes_that_close_at_once_bill_once(office, monkeypatch):
    office.at("03-02T00:00")
    monkeypatch.setattr(closing, "_turns", closing.Turns(2, "as if in two processes"))
    with while_rating(monkeypatch, lambda: office.admin.totals("03-01T12:00")) as first:
        second = office.admin.totals("03-02T00:00")
    assert first == [second] == [{name: total / 2 for name, total in A_DAY.items()}]
    office.at("03-03T00:00")
    with while_rating(monkeypatch, lambda: office.admin.totals("03-03T00:00")) as first:
        assert office.admin.totals("03-03T00:00") == {}
    assert first == [A_DAY]
    assert [bill["number"] for bill in office.admin.ok("GET", "/bills")["items"]] == [
        6,
        5,
        4,
        3,
        2,
        1,
    ]


def survives(database, work, writes):
    """Whether a fork gets through `work`, if it is killed after this many statements that write."""
    database.close()
    if pid := os.fork():
        status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
        assert status in (0, -signal.SIGKILL)
        return status == 0
    try:
        made = count(1)

        @event.listens_for(database.engine, "after_cursor_execute")
        def die(_connection, _cursor, statement, *_):
            if statement.startswith(("INSERT", "UPDATE", "DELETE")) and next(made) == writes:
                os.kill(os.getpid(), signal.SIGKILL)

        work()
        os._exit(0)
    finally:
        os._exit(1)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_kill_at_any_write_stores_all_or_nothing_and_the_retry_is_not_lost(office):
    admin, database = office.admin, office.database
    admin.ok("POST", "/subscriptions", {"url": "http://localhost:1", "events": ["bill.issued"]})
    office.at("03-02T00:00")
    body = {"items": [reading("03-01T05:00", 12), reading("03-01T05:00", 9, "west")]}
    until = ticks(datetime.fromisoformat("2026-03-02T00:00Z"))

    def report():
        read = lambda *given: reporting.from_json(lambda: body, *given)  # noqa: E731
        reporting.take(database, read, 0, CONFIGURED_ADMIN, dry_run=False)

    def stored():
        with database.read() as connection:
            notices = connection.scalar(select(func.count()).select_from(tables.notices))
        return *(len(admin.ok("GET", path)["items"]) for path in ("/readings", "/bills")), notices

    for work, before, after, least in (
        (report, (0, 0, 0), (2, 0, 0), 2),
        (lambda: closing.close(database, until, CONFIGURED_ADMIN), (2, 0, 0), (2, 2, 2), 5),
    ):
        writes = 1
        while not survives(database, work, writes):
            assert stored() == before
            writes += 1
        assert (stored(), writes > least) == (after, True)
    bills = [(bill["number"], bill["total"]) for bill in admin.ok("GET", "/bills")["items"]]
    assert bills == [(2, Decimal("538.05")), (1, 847)]
    assert admin.totals("03-02T00:00") == {}


def test_retention_drops_runs_and_nothing_that_a_bill_or_a_correction_needs(office):
    admin = office.admin
    office.at("03-01T06:00")
    admin.ok("PATCH", "/msps/south", {"unit_price": 6})
    own, held = office.solve(period="current"), office.solve(publish=False)
    office.at("03-02T12:00")
    office.solve()
    office.at("06-01T00:00")
    before = admin.usage("until=2026-03-03")
    periodic.drop_old_runs(office.database, 1)
    assert len(admin.ok("GET", "/runs")["items"]) == 1
    assert [admin.get(f"/runs/{run}").status_code for run in (own, held)] == [404, 404]
    with office.database.read() as connection:
        assert connection.scalar(select(func.count(tariffs.c.run.distinct()))) == 3
    assert admin.usage("until=2026-03-03") == before
    assert admin.totals("03-03T00:00")["south"] == (6 + 12) * 35 + (18 + 12) * 40
    admin.report(reading("03-01T05:00", 11), reading("03-01T06:00", 11))
    assert admin.totals("03-03T00:00") == {"south": Decimal("7.5")}


def test_a_server_and_a_database_off_utc_bill_each_hour_once(site, office, request, monkeypatch):
    if site.is_postgres:
        name = office.database.engine.url.database
        request.getfixturevalue("postgres").execute(
            f"ALTER DATABASE {name} SET timezone = 'Europe/Dublin'"
        )
        office.database.close()
    request.addfinalizer(time.tzset)
    with monkeypatch.context() as local:
        local.setenv("TZ", "America/St_Johns")
        time.tzset()
        office.at("03-07T00:00")
        office.admin.totals("03-07T00:00")
        # The clocks go forward on the 8th in the one zone, and on the 29th in the other.
        for day, days in ("03-08", 1), ("03-09", 1), ("03-29", 20), ("03-30", 1), ("03-31", 1):
            office.at(f"{day}T00:00")
            office.solve()
            assert office.admin.totals(f"{day}T00:00") == {n: days * a for n, a in A_DAY.items()}


def test_only_runs_whose_own_terms_had_billing_are_billed(sqlite_office):
    office, admin = sqlite_office, sqlite_office.admin
    office.at("03-01T01:00")
    office.change_terms(billing=None)
    office.at("03-01T02:30")
    office.solve()
    office.at("03-01T04:00")
    office.change_terms(billing={"commitment": "0.5"})
    office.at("03-01T05:30")
    office.solve()
    office.at("03-01T07:00")
    admin.report(reading("03-01T00:00", 0), reading("03-01T06:00", 0))
    billed = {row["starts_at"][11:13]: row["billed"] for row in admin.usage("partner=south")}
    assert billed == {"00": 10, "01": 10, "02": 5, "05": 5, "06": 5, "07": 10}


def test_a_change_of_calendar_waits_for_the_close_and_each_currency_keeps_its_balance(office):
    admin = office.admin
    office.at("03-01T03:20")
    for terms in {"currency": "JPY"}, {"slot_minutes": 30}, {"slots": 12}:
        status, detail = office.change_terms(**terms)
        assert status == 409
        assert (
            "from 2026-03-01T00:00:00Z until 2026-03-01T03:00:00Z, which are not billed" in detail
        )
    assert office.change_terms(starts_at="2026-01-05T00:00Z", billing={"tolerance": 0})[0] == 200
    assert admin.totals("03-01T03:00")["west"] == Decimal("66.47")
    assert office.change_terms(currency="JPY", slot_minutes=30)[0] == 200

    # The old run is still in force, and is not billed.
    office.at("03-01T04:00")
    assert admin.totals("03-01T04:00") == {}
    office.solve()
    office.at("03-01T05:00")
    admin.report(reading("03-01T02:45", 0, "west", failed=7))
    bills = admin.ok("POST", "/bills", {"until": "2026-03-01T05:00Z"})["items"]
    assert [(bill["client"], bill["currency"], str(bill["total"])) for bill in bills] == [
        ("south", "JPY", "70"),
        ("west", "EUR", "-22.16"),
        ("west", "JPY", "44"),
    ]


def test_a_child_process_works_out_the_same_bills(office, monkeypatch):
    office.at("03-02T00:00")
    here = office.admin.close_books("03-02T00:00", "?dry_run=true")
    monkeypatch.setattr(offload, "_LARGE_BYTES", 0)
    monkeypatch.setattr(account, "close", None)
    assert office.admin.close_books("03-02T00:00", "?dry_run=true") == here


def test_a_database_that_a_child_process_cannot_reach_is_a_503(sqlite_office, monkeypatch):
    monkeypatch.setattr(offload, "_LARGE_BYTES", 0)
    monkeypatch.setattr(sqlite_office.database, "_url", "sqlite:///.")
    assert sqlite_office.admin.refused("GET", "/usage")[0] == 503


def test_only_admins_and_the_two_sides_that_ask_for_it_are_told_of_a_bill(office):
    both, url = ["federations.published", "bill.issued"], {"url": "http://localhost:1"}
    wishes = {
        "admin": (office.admin, both[1:]),
        "other admin": (office.key("admin"), both),
        "reader": (office.key("reader"), both),
        "provider": (office.key("operator", "NORTH"), both[1:]),
        "client": (office.key("operator", "south"), both[1:]),
        "as released": (office.key("operator", "south"), None),
    }
    names = {}
    for name, (caller, events) in wishes.items():
        made = caller.ok("POST", "/subscriptions", url | ({"events": events} if events else {}))
        assert caller.ok("GET", "/subscriptions")["items"][0]["events"] == (events or both[:1])
        names[made["id"]] = name
    office.at("03-02T00:00")
    about = {office.solve(): "run"}
    about |= {
        bill["id"]: client for (_, client), bill in office.admin.close_books("03-02T00:00").items()
    }
    told = {name: set() for name in wishes}
    with office.database.read() as connection:
        for row in connection.execute(select(tables.notices)):
            told[names[row.subscription]].update(
                map(about.get, codec.loads(row.body)["data"].values())
            )
    assert told == {
        "admin": {"south", "west"},
        "other admin": {"run", "south", "west"},
        "reader": {"run"},
        "provider": {"south", "west"},
        "client": {"south"},
        "as released": {"run"},
    }
