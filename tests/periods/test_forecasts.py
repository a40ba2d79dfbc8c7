import pytest

from tests.periods.market import NORTH, SOUTH, providers, refusal
from tests.support.registry import errors

on_sqlite = pytest.mark.parametrize("day", ["sqlite"], indirect=True)
OF_NORTH, OF_SOUTH = "/periods/next/forecasts/north", "/periods/next/forecasts/south"


def test_a_forecast_changes_its_period_and_nothing_else(day):
    admin, south = day.admin, day.operator("south")
    profile = admin.get("/msps/south")
    assert south.put(OF_SOUTH, json={"demand": [10, None, 30, 90]}).status_code == 201
    assert admin.get("/msps/south").content == profile.content
    assert not admin.ok("GET", "/federations")["stale"]
    admin.solve()
    admin.solve(period="current")
    assert providers(admin, slot=2) == {"north/harbour": 60}
    admin.solve(period="next")
    assert [providers(admin, period="next", slot=slot) for slot in range(4)] == [
        {"north/harbour": 10},
        {"north/harbour": 60},
        {"north/harbour": 30},
        {"north/harbour": 80, "west": 10},
    ]
    assert providers(admin, slot=2) == {"north/harbour": 60}


@on_sqlite
def test_a_null_falls_back_to_the_site_then_the_forecast_default_then_the_profile(day):
    sites = [{"id": "HILL", "unit_cost": [None, None, "0.5", None], "capacity": None}]
    day.admin.ok("PATCH", "/msps/north/sites/harbour", {"unit_price": [6, 7, 8, 9]})
    sites += [{"id": "harbour", "unit_price": [None, 1, None, None]}]
    day.admin.ok("PUT", OF_NORTH, {"unit_cost": [None, 3, 3, None], "sites": sites})
    run = day.admin.solve(period="next")
    north = day.admin.ok("GET", f"/runs/{run['id']}/market")["msps"][0]
    harbour, hill = north["sites"]
    assert (north["unit_cost"], "unit_cost" in harbour) == ([1, 3, 3, 1], False)
    assert (hill["unit_cost"], hill["capacity"]) == ([1, 3, 0.5, 1], 10)
    assert harbour["unit_price"] == [6, 1, 8, 9]


def test_only_its_own_forecasts_make_a_plan_stale(day):
    def stale():
        period = day.admin.ok("GET", "/periods/next")["stale"]
        assert day.admin.ok("GET", "/federations?period=next")["stale"] == period
        return period

    day.admin.ok("PUT", OF_SOUTH, {"demand": 5})
    day.admin.solve(period="next")
    day.admin.ok("PUT", f"/periods/{day.at(48)}/forecasts/south", {"demand": 6})
    day.admin.ok("PUT", OF_SOUTH, {"demand": 5})
    assert not stale()
    for method, body in ("PUT", {"demand": 7}), ("DELETE", None):
        day.admin.ok(method, OF_SOUTH, body)
        assert stale()
        day.admin.solve(period="next")
        assert not stale()
    day.admin.ok("PATCH", "/msps/west", {"demand": 1})
    assert stale()


@on_sqlite
def test_an_operator_writes_until_the_period_begins_and_an_admin_until_it_ends(day):
    south, path = day.operator("south"), f"/periods/{day.at(30)}/forecasts/south"
    day.move_to(23.9)
    south.ok("PUT", path, {"demand": 1})
    day.move_to(24)
    for reply in south.put(path, json={"demand": 2}), south.delete(path):
        assert f"closed at {day.at(24)}" in refusal(reply)
    day.admin.ok("PUT", path, {"demand": 3})
    day.move_to(48)
    assert "it has ended" in refusal(day.admin.put(path, json={"demand": 4}))
    assert south.ok("GET", path) == {"demand": 3}
    far = f"/periods/{day.at(24 * 404)}/forecasts/south"
    assert "400 days ahead" in refusal(day.admin.put(far, json={"demand": 4}))
    changes = day.admin.ok("GET", "/changes?limit=2")["items"]
    assert [(c["subject"], c["action"], c["msp"], c["role"], c["period"]) for c in changes] == [
        ("forecast", "updated", "south", "admin", day.at(24)),
        ("forecast", "created", "south", "operator", day.at(24)),
    ]


@on_sqlite
def test_bad_input_names_the_msp_the_site_and_the_time_and_changes_nothing(day):
    kept = day.admin.ok("PUT", OF_NORTH, {"sites": [{"id": "hill", "demand": 1}]})
    period, hill = f"the period from {day.at(24)}", "MSP 'north', site 'hill'"
    for body, loc, cause, place in (
        ({"demand": [1, 2, -3, 4]}, ["demand", 2], "negative", f"{hill}, slot 2 from {day.at(36)}"),
        ({"demand": 1.5}, ["demand"], "whole number", f"{hill}, {period}"),
        ({"demand": [1, 2]}, ["demand"], "slot 2 has no value", f"{hill}, {period}"),
        ({"demand": [1] * 6 + ["x"]}, ["demand", 6], "a number", f"{hill}, {period}"),
        ({"endpoint": "a:1"}, ["endpoint"], "unknown field", f"{hill}, {period}"),
        ({"id": "dale"}, ["id"], "no such site", f"MSP 'north', site 'dale', {period}"),
    ):
        ((at, text),) = errors(day.admin.put(OF_NORTH, json={"sites": [{"id": "hill"} | body]}))
        assert (at, cause in text, text.endswith(f"({place})")) == (["sites", 0, *loc], True, True)
    for path, body, cause in (
        (OF_NORTH, {"demand": 5}, "belongs to a site"),
        (OF_NORTH, {"sites": [{"id": "hill"}, {"id": "Hill"}]}, "duplicate"),
        (OF_NORTH, {"sites": [3]}, "must be a JSON object"),
        (OF_NORTH, {"sites": {"id": "hill"}}, "list"),
        (OF_NORTH, {"id": "south"}, "must be 'north'"),
        (OF_SOUTH, {"sites": [{"id": "hill"}]}, "is flat"),
        ("/periods/tomorrow/forecasts/south", {}, "must be current, next, a date"),
        ("/periods/2031-03-03T06:00/forecasts/south", {}, "no zone"),
    ):
        assert cause in refusal(day.admin.put(path, json=body), 422)
    assert day.admin.ok("GET", OF_NORTH) == kept
    assert day.admin.ok("PUT", OF_NORTH, kept | {"id": "North"}) == kept
    assert day.admin.put(OF_NORTH, json={}, headers={"If-Match": '"old"'}).status_code == 412
    assert day.admin.get(OF_SOUTH).status_code == day.admin.delete(OF_SOUTH).status_code == 404
    assert day.admin.put("/periods/next/forecasts/east", json={}).status_code == 404


@pytest.mark.parametrize("how", ["site", "profile", "market"])
def test_a_site_that_is_removed_takes_its_forecasts_with_it(day, how):
    admin, harbour = day.admin, {"id": "harbour", "demand": 2}
    later = f"/periods/{day.at(48)}/forecasts/north"
    admin.ok("PUT", OF_NORTH, {"sites": [{"id": "Hill", "demand": 1}, harbour]})
    admin.ok("PUT", later, {"sites": [{"id": "hill", "demand": 1}]})
    admin.ok("PUT", OF_SOUTH, {"demand": 1})
    smaller = NORTH | {"sites": NORTH["sites"][:1]}
    if how == "site":
        admin.ok("DELETE", "/msps/north/sites/hill")
        admin.ok("DELETE", "/msps/south")
    elif how == "profile":
        admin.ok("PUT", "/msps/north", smaller)
        admin.ok("PUT", "/msps/south", smaller | {"id": "south"})
    else:
        admin.ok("PUT", "/market", admin.ok("GET", "/market") | {"msps": [smaller]})
    admin.ok("PUT", "/msps/north", NORTH)
    admin.ok("PUT", "/msps/south", SOUTH)
    assert admin.ok("GET", OF_NORTH) == {"sites": [harbour]}
    assert admin.get(later).status_code == admin.get(OF_SOUTH).status_code == 404


@on_sqlite
def test_an_operator_does_not_learn_who_else_has_sent_a_forecast(day):
    day.admin.ok("PUT", OF_NORTH, {"unit_price": 7})
    day.admin.ok("PUT", OF_SOUTH, {"demand": 1})
    keys = day.admin, day.server.client_as("reader"), day.operator("SOUTH"), day.operator("west")
    seen = [key.ok("GET", "/periods/next")["forecasts"] for key in keys]
    assert seen == [["north", "south"], ["north", "south"], ["south"], []]
