import pytest

from tests.periods.market import HOUR, in_force, next_in_force, providers, refusal
from tests.support.registry import errors

on_sqlite = pytest.mark.parametrize("day", ["sqlite"], indirect=True)
OUTAGES = "/msps/north/outages"


def market_of(day, run_id):
    return {msp["id"]: msp for msp in day.admin.ok("GET", f"/runs/{run_id}/market")["msps"]}


def test_an_outage_at_noon_moves_the_afternoon_and_slips_no_price_past_the_gate(day):
    admin, north, south = day.admin, day.operator("north"), day.operator("south")
    admin.ok("PUT", "/periods/current/forecasts/south", {"demand": [10, 20, 30, 40]})
    morning = admin.solve(period="current", seed=3)["id"]
    day.move_to(12.5)
    admin.ok("PATCH", "/msps/west", {"unit_cost": 4})
    admin.ok("PUT", "/periods/current/forecasts/south", {"demand": 1})
    outage = north.ok("POST", OUTAGES, {"site": "Harbour", "capacity": 25})
    noon = next_in_force(admin, morning)

    # The harbour's own 20 users have nowhere else to go.
    assert providers(south) == {"north/harbour": 5, "west": 25}
    assert providers(south, at=day.start + 7 * HOUR) == {"north/harbour": 20}
    run, planned = admin.ok("GET", f"/runs/{noon}"), market_of(day, noon)
    assert (planned["west"]["unit_cost"], planned["south"]["demand"]) == (2, [0, 0, 30, 40])
    assert planned["north"]["sites"][0]["capacity"] == [0, 0, 25, 25]
    assert (run["reference_run_id"], run["first_slot"], run["options"]["seed"]) == (morning, 2, 3)
    assert admin.ok("GET", "/federations")["stale"]
    seen = south.ok("GET", "/publications/latest/changes")
    assert (seen["outages"], seen["previous_first_slot"], seen["first_slot"]) == (["north"], 0, 2)
    assert day.operator("east").ok("GET", "/publications/latest/changes")["outages"] == []

    day.move_to(18.5)
    north.ok("DELETE", f"{OUTAGES}/{outage['id']}")
    evening = next_in_force(admin, noon)
    slots = south.ok("GET", "/routing?site=south")["slots"]
    assert [sum(slot["providers"].values()) for slot in slots] == [10, 20, 30, 40]
    assert ["west" in slot["providers"] for slot in slots] == [False, False, True, False]
    north.ok("DELETE", f"{OUTAGES}/{outage['id']}")
    (ended,) = north.ok("GET", OUTAGES)["items"]
    assert (ended["site"], ended["withdrawn"], ended["ends_at"][:16]) == (
        "harbour",
        True,
        day.at(18.5)[:16],
    )
    log = admin.ok("GET", "/changes?limit=4")["items"]
    assert [
        (c["action"], c.get("run_id") or c["outage"], c["key_id"] == "re-plan") for c in log
    ] == [
        ("published", evening, True),
        ("deleted", outage["id"], False),
        ("published", noon, True),
        ("created", outage["id"], False),
    ]


@on_sqlite
def test_a_rollback_to_a_plan_without_the_outage_is_planned_again(day):
    morning = day.admin.solve(period="current")["id"]
    day.admin.ok("POST", OUTAGES)
    first = next_in_force(day.admin, morning)
    day.admin.ok("POST", f"/runs/{morning}/publish")
    assert next_in_force(day.admin, morning) != first
    assert providers(day.admin) == {"west": 60}


@on_sqlite
def test_a_replan_takes_removals_denials_and_endpoints(day):
    admin = day.admin
    admin.ok("PUT", "/msps/east", {"capacity": 1, "demand": 1, "unit_cost": 1, "unit_price": 2})
    given = {"method": "given", "structure": [["north", "south", "west"], ["east"]]}
    first = admin.solve(period="current", **given)["id"]
    admin.ok("PATCH", "/msps/south", {"partners": {"deny": ["north"]}, "demand": 1})
    admin.ok("PATCH", "/msps/west", {"endpoint": "moved.example:80"})
    second = next_in_force(admin, first)
    (backend,) = admin.ok("GET", "/routing/json?site=south")["backends"]
    assert (backend["endpoint"], backend["units"]) == ("moved.example:80", 60)
    for change, name in ({"tls": True}, "moved.example"), ({"tls_name": "w.example"}, "w.example"):
        admin.ok("PATCH", "/msps/west", change)
        second = next_in_force(admin, second)
        assert admin.ok("GET", "/routing?site=south")["tls_names"] == {"west": name}
    admin.ok("DELETE", "/msps/north/sites/hill")
    admin.ok("DELETE", "/msps/east")
    planned = market_of(day, next_in_force(admin, second))
    if "east" in planned:  # on a slow machine, the two changes are no burst
        planned = market_of(day, next_in_force(admin, in_force(admin)))
    assert list(planned) == ["north", "south", "west"]
    assert [site["id"] for site in planned["north"]["sites"]] == ["harbour"]


@on_sqlite
def test_an_outage_caps_each_slot_that_it_touches_and_no_standing_run(day):
    for start, end, more in (29.9, 36, {"capacity": 7}), (35, 36.1, {"site": "hill"}), (47, 99, {}):
        day.admin.ok("POST", OUTAGES, {"starts_at": day.at(start), "ends_at": day.at(end)} | more)
    run = day.admin.solve(period="next")["id"]
    harbour, hill = market_of(day, run)["north"]["sites"]
    assert (harbour["capacity"], hill["capacity"]) == ([7, 7, 100, 0], [7, 0, 0, 0])
    assert (harbour["demand"], hill["demand"]) == (20, 10)
    assert market_of(day, day.admin.solve()["id"])["north"]["sites"][0]["capacity"] == 100
    stale = [day.admin.ok("GET", f"/periods/{day.at(hours)}")["stale"] for hours in (0, 24, 48)]
    assert stale == [False, False, True]
    day.move_to(40)
    assert not day.admin.ok("GET", "/federations")["stale"]


@on_sqlite
def test_a_bad_outage_names_the_msp_the_site_and_the_time(day):
    for body, loc, cause in (
        ({"site": "dale"}, "site", "MSP 'north' has no site 'dale'"),
        (
            {"site": "hill", "ends_at": day.at(0)},
            "ends_at",
            "has passed (MSP 'north', site 'hill')",
        ),
        ({"starts_at": day.at(5), "ends_at": day.at(5)}, "ends_at", f"is not after {day.at(5)}"),
        ({"starts_at": day.at(24 * 401)}, "starts_at", "400 days ahead (MSP 'north')"),
        ({"starts_at": "2031-01-01T06:00"}, "starts_at", "no zone"),
        ({"capacity": -1}, "capacity", "negative"),
    ):
        ((at, text),) = errors(day.admin.post(OUTAGES, json=body))
        assert (at, cause in text, "MSP 'north'" in text) == ([loc], True, True), text
    assert day.admin.ok("GET", OUTAGES)["items"] == []
    theirs = day.admin.ok("POST", "/msps/west/outages", {"starts_at": day.at(99)})["id"]
    assert "no outage" in refusal(day.operator("north").delete(f"{OUTAGES}/{theirs}"), 404)
    assert day.admin.post("/msps/east/outages").status_code == 404


def test_an_admin_lists_every_msps_outages_and_an_operator_its_own(day):
    short = day.admin.ok("POST", OUTAGES, {"starts_at": day.at(99), "ends_at": day.at(100)})
    lasting = day.admin.ok("POST", "/msps/west/outages", {"starts_at": day.at(99)})

    def listed(client, hours):
        return client.ok("GET", "/outages", params={"from": day.at(hours)})["items"]

    assert listed(day.admin, 99) == [lasting, short]
    assert listed(day.admin, 100) == [lasting]
    assert listed(day.operator("NORTH"), 99) == [short]
    assert day.admin.ok("GET", f"/outages?from={day.at(99)[:10]}")["items"] == [lasting, short]


@pytest.mark.parametrize(
    ("ends_at", "is_withdrawn", "named"),
    [
        ("05:00", False, ["west"]),
        ("05:10", False, ["south", "west"]),
        ("09:00", True, ["south", "west"]),
    ],
)
def test_an_outage_that_ran_out_in_earlier_slots_is_not_named_as_a_change(
    sqlite_office, ends_at, is_withdrawn, named
):
    office, admin = sqlite_office, sqlite_office.admin
    outage = admin.ok("POST", "/msps/south/outages", {"ends_at": f"2026-03-01T{ends_at}Z"})
    before = office.solve(period="current")
    if is_withdrawn:
        admin.ok("DELETE", f"/msps/south/outages/{outage['id']}")
    office.at("03-01T05:30")
    admin.ok("POST", "/msps/west/outages")
    office.solve(period="current")
    for path in "/publications/latest/changes", f"/runs/{before}/changes":
        assert admin.ok("GET", path)["outages"] == named
