"""Three days in a market with a gate and bills, as its admin and as the operator of south."""

import re

from playwright.sync_api import expect

from tests.browser.test_pages import fits
from tests.browser.users import SIGNED_IN, User, link_for
from tests.periods.market import FIRST_DAY, TERMS, Day, next_in_force, providers
from tests.support.processes import until

FORECAST = "site,slot,demand\nsouth,0,{}\nsouth,1,70\n"
READINGS = "provider,client,at,units\n" + "".join(
    f"north,south,2031-03-04T{hour:02}:00Z,{units}\n" for hour, units in ((0, 80), (6, 70))
)


def needs(user, text):
    user.open("Today")
    expect(user.main.locator("section", has_text="What needs you now")).to_contain_text(text)


def day_of(user, name):
    return user.main.locator(".strip li", has=user.page.get_by_role("heading", name=name))


def curve(user, kind):
    """The values of a line in the chart that is shown."""
    line = user.main.locator(f".comparison:visible .curve.{kind}")
    top = float(line.evaluate("line => line.ownerSVGElement.viewBox.baseVal.height"))
    return [top - float(y) for y in re.findall(r",([\d.]+)", line.get_attribute("d"))]


def agree_on_terms(day, admin):
    admin.open("Terms")
    admin.fill({"Gate (minutes before)": 60, "Most sites": 5, "Currency": "JPY"})
    admin.tick("Billing")
    admin.fill({"Commitment": 0})
    admin.tick("Hold each run for review")
    admin.press("Save")
    admin.sees("Saved")
    wanted = TERMS | {"gate_closure_minutes": 60, "quota": {"sites": 5}, "currency": "JPY"}
    wanted["run_options"] = TERMS["run_options"] | {"publish": False}
    stored = day.admin.ok("GET", "/terms")
    assert (stored.pop("billing")["commitment"], stored) == (0, wanted)


def send_a_forecast(day, admin, south):
    needs(south, "You have sent no forecast for Tue 4 Mar")
    south.follow("Send a forecast")
    south.attach("Forecast", FORECAST.format("many"))
    south.sees("row 2, column C")
    south.attach("Forecast", FORECAST.format(80))
    south.sees("270 units in the forecast, against 240")
    assert curve(south, "first") == [80, 70, 60, 60]
    assert day.admin.ok("GET", "/periods/next")["forecasts"] == []
    south.press("Send the forecast")
    south.sees("The forecast for Tue 4 Mar is stored")
    assert curve(south, "first") == [80, 70, 60, 60]
    needs(south, "Nothing.")
    needs(admin, "1 of 3 forecasts for Tue 4 Mar is in. None yet from north and west.")


def review_the_gates_run(day, admin):
    day.move_to(23.5)
    until(lambda: "review" in (day.admin.ok("GET", "/periods/next")["note"] or ""), "the gate")
    needs(admin, "Tue 4 Mar: the gate's run waits for review.")
    admin.follow("Review the run")
    admin.press("Publish this run")
    admin.sees("This run is its period’s plan.")


def lose_a_site(day, admin):
    day.move_to(24 + 12)
    # Once the page knows of the new plan, nothing draws it again under the form.
    admin.open("Plan")
    admin.sees("for Tue 4 Mar")
    admin.open("Today")
    # 270 units that south sells at 5 and north provides at 1.
    expect(day_of(admin, "Tue 4 Mar")).to_contain_text("+1,080")
    before = day.admin.ok("GET", "/federations")["run_id"]
    admin.press("Declare an outage")
    admin.unfold("For a set time")
    admin.fill({"Until (UTC)": "2031-03-04T18:00"})
    admin.field("Until (UTC)").press("Enter")
    admin.press("north/harbour")
    assert admin.rows("Outages")[0][:2] == [
        "north/harbour",
        "Tue 4 Mar, 12:00 until Tue 4 Mar, 18:00",
    ]
    admin.sees("1 outage has not ended, at north/harbour.")
    next_in_force(day.admin, before)
    assert providers(day.admin) == {"west": 60}
    expect(day_of(admin, "Tue 4 Mar")).to_contain_text(re.compile("2 plans.*1 outage.*≈"))


def settle_two_disputes(day, admin, south):
    day.move_to(48 + 1)
    pair = {"provider": "north", "client": "south"}
    claims = [pair | {"at": day.at(24), "units": 90}, pair | {"at": day.at(30), "units": 76}]
    day.operator("north").ok("POST", "/readings", {"items": claims})
    needs(south, "You have sent no readings for Tue 4 Mar")
    south.follow("Send readings")
    south.attach("Readings", READINGS)
    south.press("Send the readings")
    shown, rate = south.rows("Disputes"), day.admin.ok("GET", "/usage")["items"][0]["rate"]
    assert [row[2:6] for row in shown] == [
        ["80", "90", "80", f"{round(10 * rate)} JPY"],
        ["70", "76", "70", f"{round(6 * rate)} JPY"],
    ]
    assert (curve(south, "first"), curve(south, "second")) == ([90, 76], [80, 70])
    fits(south.page)
    south.press("Accept 76")
    south.sees("1 open dispute")

    admin.open("Bills")
    admin.press("Preview the bills")
    admin.sees(f"{round(10 * rate)} JPY is in dispute")
    assert day.admin.ok("GET", "/bills")["items"] == []
    admin.press("Close the books")
    admin.sees("The books are closed up to Wed 5 Mar, 00:00 UTC")
    needs(admin, "1 open dispute between MSPs.")
    admin.follow("Rule on the readings")
    admin.press("Rule")
    admin.press("As north says")
    expect(admin.field("Units served")).to_have_value("90")
    admin.fill({"Units served": 84})
    admin.press("Give the ruling")
    admin.sees("Your ruling is stored")
    assert [row[6] for row in admin.rows("Usage")][:2] == ["Ruled", "Agreed"]
    admin.open("Bills")
    admin.press("Preview the bills")
    admin.press("Close the books")
    admin.sees("with 1 new bill")


def read_the_bills(day, south):
    south.open("Today")
    second, first = day.admin.ok("GET", "/bills?partner=north")["items"]
    latest = ["You pay north", "north no. 2", "4 Mar 2031", f"{second['total']} JPY"]
    assert south.rows("Latest bills") == [latest]
    south.open("Bills")
    south.follow("north no. 1")
    # 80, 76 and 60 units, and a little of the outage's slot until it was planned again.
    units = f"{first['lines'][0]['units']:.2f}"
    assert units.startswith("216.")
    assert south.rows("Lines") == [["Service", "4 Mar 2031", units, str(first["total"])]]
    south.sees(f"south pays north {first['total']} JPY. A further {first['disputed']} JPY was")
    assert first["id"] in south.download("FOCUS CSV")[0]
    south.page.emulate_media(media="print", color_scheme="dark")
    expect(south.page.locator("header, button").locator("visible=true")).to_have_count(0)
    expect(south.main).to_have_css("color", "rgb(27, 36, 48)")
    sheets = re.findall(
        rb"/MediaBox \[0 0 (\d+)\S* (\d+)", south.page.pdf(prefer_css_page_size=True)
    )
    assert sheets == [(b"594", b"841")], "one page of A4, in points"


def test_three_days_from_a_forecast_to_a_printed_bill(sqlite_site, visit):
    clock = sqlite_site.clock(FIRST_DAY)
    day = Day(sqlite_site.server(), clock, FIRST_DAY)
    with (
        visit(day.server, SIGNED_IN) as admins_page,
        visit(day.server, link_for(day.admin, "operator", "south"), [422]) as souths_page,
    ):
        admin, south = User(admins_page), User(souths_page)
        agree_on_terms(day, admin)
        send_a_forecast(day, admin, south)
        review_the_gates_run(day, admin)
        lose_a_site(day, admin)
        settle_two_disputes(day, admin, south)
        read_the_bills(day, south)


def test_a_firm_that_has_left_still_sees_what_it_owes(sqlite_site, visit):
    clock = sqlite_site.clock(FIRST_DAY)
    day = Day(sqlite_site.server(), clock, FIRST_DAY)
    day.admin.ok("PUT", "/terms", TERMS | {"billing": {}})
    day.admin.solve()
    day.move_to(25)
    slot = {"provider": "north", "client": "south", "at": day.at(6)}
    for msp, units in ("north", 70), ("south", 60):
        day.operator(msp).ok("POST", "/readings", {"items": [slot | {"units": units}]})
    day.admin.ok("POST", "/bills", {"until": day.at(24)})
    ruling = slot | {"at": day.at(12), "units": 0, "failed": 60}
    day.admin.ok("POST", "/readings", {"items": [ruling]})
    day.move_to(26)
    day.admin.ok("POST", "/bills", {"until": day.at(24)})
    link = link_for(day.admin, "operator", "south")
    day.admin.ok("DELETE", "/msps/south")
    day.admin.solve()
    with visit(day.server, link) as page:
        south = User(page)
        needs(south, re.compile("You have no profile.*You have 1 open dispute"))
        assert south.rows("Latest bills")[0][0] == "You are credited by north"
        south.open("Plan")
        south.sees("You are in no plan")

        day.move_to(24 * 64)
        south.open("Usage")
        assert south.rows("Disputes")[0][-1] == "Waits for the admin"
        south.open("Today")
        south.sees("You have no profile")
        expect(south.main).not_to_contain_text("dispute.")

    # With no page open, since the broker refuses a poll that is waiting as the id passes on.
    day.admin.ok("POST", "/keys", {"role": "operator", "msp": "south"})
    with visit(day.server, link) as page:
        User(page).sees("This key is a former one")
        expect(page.get_by_role("link", name="Your profile")).to_have_count(0)
