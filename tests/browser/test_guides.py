"""The dashboard's steps in docs/admin.md and docs/operator.md."""

from tests.browser.users import User
from tests.support import guides
from tests.support.processes import ADMIN


def bring_in(user, sample):
    user.open("Import")
    user.attach("Profiles or sites", guides.page(f"samples/{sample}"))
    user.press("Preview")
    user.press("Import 1 profile")
    user.sees("Imported 1 profile")


def test_the_guides_lead_from_an_empty_broker_to_an_operators_day(sqlite_site, visit):
    sqlite_site.clock("2027-03-01T10:00Z")
    server = sqlite_site.server()
    with visit(server, "/") as page:
        user = User(page)
        user.fill({"Key": ADMIN})
        user.press("Sign in")
        user.sees("Nothing is published")
        user.open("Terms")
        user.fill({"Slots": 2, "Slot length (minutes)": 720, "Currency": "EUR"})
        user.fill({"Slot 0 begins": "2026-01-01T00:00:00Z", "Gate (minutes before)": 60})
        user.choose("Method", "Optimal")
        user.tick("Billing")
        user.fill({"Base latency (ms)": 5, "Latency per km (ms)": 0.02})
        user.press("Save")
        user.sees("Saved")
        for sample in "north.csv", "south.csv":
            bring_in(user, sample)
        user.open("Keys")
        user.fill({"MSP": "south"})
        user.press("Issue the key")
        link = user.field("Sign-in link").input_value()
        user.open("Runs")
        user.press("Run for review")
        user.follow("Review the result")
        payouts = sorted(row[:3] for row in user.rows("Payouts"))
        assert payouts == [["north", "200.00", "510.00"], ["south", "160.00", "470.00"]]
        user.press("Publish this run")
        user.sees("This run is in force")
        user.open("Today")
        user.follow("Send one for them")
        user.attach("Forecast", "site,slot,demand\nnorth/harbour,0,30\n")
        user.sees("The file changes the forecast of north")

    with visit(server, link.removeprefix(server.url)) as page:
        user = User(page)
        user.open("Import")
        user.attach("Profiles or sites", guides.page("samples/south.csv"))
        user.press("Preview")
        user.sees("The files change nothing")
        user.open("Plan")
        user.follow("Invoices")
        assert user.rows("Invoices") == [["You pay north", "Service, 140 units", "450.00"]]
        user.open("Partners")
        user.tick("Everyone except these MSPs")
        user.fill({"MSP": "west"})
        user.press("Save")
        user.sees("Saved")
        user.open("Forecast")
        user.attach("Forecast", guides.page("samples/south-forecast.csv"))
        user.press("Send the forecast")
        user.sees("The forecast for Tue 2 Mar is stored")
    admin = server.client()
    assert admin.ok("GET", "/msps/south")["partners"] == {"deny": ["west"]}
    assert admin.ok("GET", "/periods/next/forecasts/south")["sites"][0]["demand"] == [20, 50]
    assert admin.ok("GET", "/terms")["run_options"] == {"method": "optimal"}
