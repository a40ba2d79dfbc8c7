from tests.browser.users import User, link_for
from tests.periods.market import FIRST_DAY, Day, next_in_force, providers


def test_the_pages_tell_a_periods_plan_from_the_one_in_force(sqlite_site, visit):
    clock = sqlite_site.clock(FIRST_DAY)
    day = Day(sqlite_site.server(), clock, FIRST_DAY)
    admin = day.admin
    admin.ok("PUT", "/periods/next/forecasts/south", {"demand": 30})
    admin.ok("POST", "/msps/north/outages", {"site": "harbour", "ends_at": day.at(6)})
    replan = next_in_force(admin, day.standing)
    held = admin.solve(period="next", publish=False)["id"]
    with visit(day.server, link_for(admin, "admin")) as page:
        user = User(page)
        page.goto(f"{day.server.url}/#/runs/{held}")
        user.sees("for Tue 4 Mar")
        user.press("Publish this run")
        user.sees("This run is its period’s plan.")
        user.open("Runs")
        user.sees("Tue 4 Mar")
        user.open("History")
        assert ["In force" in row for row in user.rows("Publications")] == [False, True, False]
        user.follow("No. 2")
        user.sees("An outage has begun or ended at north.")
        user.open("Change log")
        user.sees("Declared an outage at harbour of north")
        user.sees("Created the forecast of south for")
        assert admin.ok("GET", "/federations")["run_id"] == replan

        admin.ok("PUT", "/periods/next/forecasts/south", {"demand": 31})
        user.open("Today")
        user.sees("The plan for Tue 4 Mar leaves out later forecasts")
        user.follow("Plan it again")
        user.press("Run and publish")
        user.sees("another plan holds at present")
        assert providers(admin, at=day.at(24)) == {"north/harbour": 31}

    with visit(day.server, link_for(admin, "operator", "north")) as page:
        user = User(page)
        sites = admin.ok("GET", "/msps/north/statement")["sites"]
        worth = {site["site"]: site["gain_from_one_more"] for site in sites}
        assert {row[0]: row[2] for row in user.rows("Where more capacity would pay")} == {
            site: f"{gain:.2f} EUR" for site, gain in worth.items() if gain
        }
        user.press("End")
        user.sees("None now or ahead")
        # Its re-plan draws the page again, which would close a form that was opened meanwhile.
        next_in_force(admin, replan)
        page.reload()
        user.press("Declare an outage")
        user.press("all of north")
        user.sees("1 outage has not ended, at all of north")
    outages = [(o["site"], o["withdrawn"]) for o in admin.ok("GET", "/outages")["items"]]
    assert outages == [(None, False), ("harbour", True)]


def test_a_plan_for_the_rest_of_a_day_is_said_to_be_shorter_than_the_one_before(sqlite_site, visit):
    clock = sqlite_site.clock(FIRST_DAY)
    day = Day(sqlite_site.server(), clock, FIRST_DAY)
    day.move_to(13)
    rest = day.admin.solve(period="current", publish=False)["id"]
    with visit(day.server, link_for(day.admin, "admin")) as page:
        page.goto(f"{day.server.url}/#/runs/{rest}")
        User(page).sees("this plan counts from 12:00 on, and the other from 00:00")
