"""Which run is in force when, as the routes tell it."""

import json
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import pytest

from mecfed import codec, game
from tests.periods.market import HOUR, TERMS, in_force, market, providers, refusal
from tests.support.processes import until
from tests.support.registry import every_page
from tests.support.results import rows

on_sqlite = pytest.mark.parametrize("day", ["sqlite"], indirect=True)


def plan_with_demand(day, period, demand, **options):
    day.admin.ok("PUT", f"/periods/{period}/forecasts/south", {"demand": demand})
    return day.admin.solve(period=period, **options)["id"]


def test_tomorrows_plan_takes_over_at_midnight_and_subscribers_hear_of_it_once(day, receiver):
    admin, reader = day.admin, day.server.client_as("reader")
    subscription = admin.ok("POST", "/subscriptions", {"url": receiver.url})["id"]
    paths = "/federations?", "/schedule?slot=1&", "/routing/json?site=south&slot=1&"
    before = [reader.get(path) for path in paths]
    tomorrow = plan_with_demand(day, "next", 30)
    assert [reader.get(path).headers["ETag"] for path in paths] == [
        r.headers["ETag"] for r in before
    ]
    routing = reader.ok("GET", "/routing?site=south")
    assert (routing["run_id"], routing["until"]) == (day.standing, day.at(24))
    assert (routing["next"]["run_id"], routing["next"]["starts_at"]) == (tomorrow, day.at(24))

    def poll(path, seen):
        return reader.get(f"{path}wait=60", headers={"If-None-Match": seen.headers["ETag"]})

    with ThreadPoolExecutor() as pool:
        polls = [pool.submit(poll, *each) for each in zip(paths, before, strict=True)]
        day.move_to(24 - 0.5 / 3600)
        assert [each.result().json()["run_id"] for each in polls] == [tomorrow] * 3
    until(lambda: receiver.received)
    newer = admin.solve()["id"]
    assert in_force(reader) == reader.ok("GET", "/publications/latest")["run_id"] == tomorrow
    assert reader.ok("GET", "/routing?site=south")["next"]["run_id"] == newer
    day.move_to(48)
    assert in_force(reader) == newer
    until(lambda: len(receiver.received) > 1)
    admin.ok("DELETE", f"/subscriptions/{subscription}")
    told = [json.loads(body)["data"]["run_id"] for _, _, body, _ in receiver.received]
    assert told == [tomorrow, newer]


def test_the_past_stays_as_it_was_and_a_running_periods_run_is_for_its_rest(day):
    admin = day.admin
    day.move_to(7)
    noon = plan_with_demand(day, "current", 30)
    day.move_to(13)
    evening = plan_with_demand(day, "current", 10)
    day.move_to(19)
    admin.ok("POST", f"/runs/{noon}/publish")
    day.move_to(50)
    admin.solve()
    asked = [day.start + hours * HOUR for hours in (2, 6.5, 8, 14, 20)]
    assert [providers(admin, at=at)["north/harbour"] for at in asked] == [60, 60, 30, 10, 30]
    period = admin.ok("GET", f"/periods/{day.start:%Y-%m-%d}")
    plans = period["plans"][-4:]
    assert [plan["run_id"] for plan in plans] == [day.standing, noon, evening, noon]
    published = [p["published_at"] for p in admin.ok("GET", "/publications?limit=4")["items"]]
    assert [plan["starts_at"] for plan in plans[1:]] == published[:0:-1]
    assert [plan["ends_at"] for plan in plans] == [*published[:0:-1], day.at(24)]
    assert (period["status"], period["starts_at"]) == ("ended", day.at(0))

    invoices = admin.ok("GET", "/invoices", params={"at": day.at(14)})
    assert (invoices["run_id"], [line["units"] for line in invoices["items"]]) == (evening, [20])
    assert invoices["period"]["first_slot"] == 2
    for reply in (
        admin.post(f"/runs/{evening}/publish"),
        admin.post("/runs", json={"period": day.at(1)}),
    ):
        assert f"ended at {day.at(24)}" in refusal(reply)


@on_sqlite
def test_every_reply_about_a_period_carries_that_periods_dates(day):
    admin, own = day.admin, plan_with_demand(day, "next", 30)
    for query, run_id, hours in (
        ("period=next", own, 24),
        (f"at={day.at(40)}", own, 24),
        (f"period={day.at(50)}", day.standing, 48),
    ):
        dates = day.at(hours), day.at(hours + 24)
        for path in "/invoices", "/msps/south/statement":
            reply = admin.ok("GET", f"{path}?{query}")
            assert (reply["period"]["starts_at"], reply["period"]["ends_at"]) == dates
            assert reply["run_id"] == run_id
        (line,) = rows(admin, f"/exports/invoices.csv?{query}")
        assert (line["starts_at"], line["ends_at"]) == dates
        plan = admin.ok("GET", f"/msps/south/federation?{query}")["plan"]
        assert {"from": "north", "to": "south", "units": int(line["units"])} in plan
    for path in "/schedule?period=next&", f"/runs/{own}/schedule?", "/routing/json?period=next&":
        assert admin.ok("GET", f"{path}slot=2&site=south")["starts_at"] == day.at(36)
    assert admin.ok("GET", "/invoices")["period"]["starts_at"] == TERMS["starts_at"]
    assert "not both" in refusal(admin.get(f"/invoices?period=next&at={day.at(1)}"), 422)


@on_sqlite
def test_a_held_run_is_reviewed_against_its_own_period(day):
    first = plan_with_demand(day, "next", 30)
    held = plan_with_demand(day, "next", 40, publish=False)
    changes = day.admin.ok("GET", f"/runs/{held}/changes")
    assert changes["previous_run_id"] == first == in_force(day.admin, "?period=next")
    assert changes["flows"] == [{"from": "north", "to": "south", "before": 120, "after": 160}]
    assert day.admin.ok("POST", f"/runs/{held}/publish")["period"] == day.at(24)
    assert (in_force(day.admin), in_force(day.admin, "?period=next")) == (day.standing, held)


def test_a_steady_run_can_be_repeated_from_what_is_stored(day):
    """At equal costs, only the reference decides who serves."""
    admin = day.admin
    admin.ok("PATCH", "/msps/west", {"unit_cost": 1})
    for cheaper, dearer in ("west", "north"), ("north/harbour", "west"):
        path = f"/periods/next/forecasts/{dearer}"
        admin.ok("PUT", path, {"unit_cost": 3})
        before = admin.solve(period="next")
        admin.ok("DELETE", path)
        run = admin.solve(period="next")
        assert providers(admin, period="next") == {cheaper: 60}
        assert (run["options"]["ties"], run["reference_run_id"]) == ("steady", before["id"])
        inputs = [admin.ok("GET", f"/runs/{run['id']}/{part}") for part in ("market", "reference")]
        reference = [
            game.SlotPlan([game.SiteFlow(*flow.values()) for flow in slot["flows"]], [])
            for slot in inputs[1]
        ]
        again = game.solve(inputs[0], run["options"], reference=reference)
        assert codec.loads(codec.dumps(again))["federations"] == run["result"]["federations"]
    assert admin.solve(period="next", ties="fixed")["reference_run_id"] is None


@on_sqlite
def test_a_retry_after_midnight_gets_the_run_for_the_period_that_was_meant(day):
    def submit(period):
        headers = {"Idempotency-Key": day.at(0)}
        return day.admin.post("/runs?wait=60", json={"period": period}, headers=headers)

    first = submit("next").json()
    day.move_to(25)
    assert (submit("next").json()["id"], first["period"]) == (first["id"], day.at(24))
    assert "different request" in refusal(submit("current"), 422)
    what_if = day.admin.post("/runs", json={"period": "next", "market": market()})
    assert "is for the registry" in refusal(what_if, 422)


@on_sqlite
def test_periods_are_listed_for_a_week_either_side_or_as_asked(day):
    def starts(**query):
        return [
            p["starts_at"] for page in every_page(day.admin, "/periods", 4, **query) for p in page
        ]

    assert starts() == [day.at(24 * n) for n in range(-7, 8)]
    assert starts(**{"from": day.at(24), "until": day.at(72)}) == [day.at(24), day.at(48)]
    assert starts(**{"from": "current", "until": "next"}) == [day.at(0), day.at(24)]
    assert starts(**{"from": day.at(24), "until": day.at(24)}) == [day.at(24)]
    assert "before from" in refusal(day.admin.get("/periods?from=next&until=current"), 422)
    assert day.admin.ok("GET", f"/periods?cursor={'9' * 18}")["items"] == []


@on_sqlite
@pytest.mark.parametrize(
    ("name", "start"),
    [
        # Clocks in Ireland go forward on 31 March and back on 27 October.
        ("2030-03-31T00:59:59+00:00", "2030-03-31"),
        ("2030-04-01T00:30:00+01:00", "2030-03-31"),
        ("2030-10-27T00:30:00+01:00", "2030-10-26"),
        ("2030-10-27T01:30:00+01:00", "2030-10-27"),
        ("2030-10-27T23:59:59-00:00", "2030-10-27"),
        ("2030-10-27", "2030-10-27"),
    ],
)
def test_a_period_has_24_hours_of_utc_when_the_clocks_change(day, name, start):
    period = day.admin.ok("GET", f"/periods/{name}")
    first, after = (datetime.fromisoformat(period[end]) for end in ("starts_at", "ends_at"))
    assert (period["starts_at"], after - first) == (f"{start}T00:00:00Z", 24 * HOUR)
    assert (
        day.admin.ok("GET", f"/schedule?period={name}&slot=0")["starts_at"] == period["starts_at"]
    )
