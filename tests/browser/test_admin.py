import os
from decimal import Decimal
from typing import get_args

from playwright.sync_api import expect

from mecfed.files.options import ReadOptions
from mecfed.model.api.imports import Part
from tests.browser.users import SIGNED_IN, User
from tests.support.markets import ENDLESS, FIVE, SLOW, profile
from tests.support.processes import ADMIN

SITES = """msp,site,capacity,demand,cost,price,lat,lon
buyer,docks,0,{demand},0,9,53.35,-6.26
buyer,hill,0,0,0,9,53.27,-9.05
"""


def test_an_admin_goes_from_an_empty_broker_to_a_reviewed_result_and_back(
    sqlite_site, visit, user_of
):
    server = sqlite_site.server()
    admin = server.client()
    with visit(server, "/", refusals=[401, 422, 422]) as page:
        user = user_of(page)
        for key, then in ("wrong", "unknown or has been revoked"), (ADMIN, "Nothing is published"):
            user.fill({"Key": key})
            page.keyboard.press("Enter")
            user.sees(then)

        user.follow("Set the terms")
        user.fill({"Slots": 2, "Slot length (minutes)": 720, "Currency": "eur"})
        user.press("Save")
        user.sees("Saved")
        assert admin.ok("GET", "/terms") == {"slots": 2, "slot_minutes": 720, "currency": "EUR"}

        user.open("Profiles")
        user.follow("Add a profile")
        price = "999999999.123456789"
        user.fill({"Id": "seller", "Capacity": "1.5", "Demand": 0, "Unit cost": 1})
        user.fill({"Unit price": price})
        user.press("Add a link")
        user.fill({"To": "buyer/docks"})
        user.press("Save")
        expect(user.field("Capacity")).to_have_accessible_description(
            "Must be a whole number of units Units it can provide."
        )
        expect(user.field("Capacity")).to_be_focused()
        expect(user.field("Latency (ms)")).to_have_accessible_description("This is required.")
        user.fill({"Capacity": "10 4", "Latency (ms)": 3})
        user.press("Save")
        expect(user.table("Profiles")).to_contain_text("999,999,999.123456789")
        assert admin.ok("GET", "/msps/seller")["unit_price"] == Decimal(price)

        user.open("Import")
        for demand, then in ("ten", "row 2, column D"), ("10", "1 new, 0 changed"):
            user.attach("Profiles or sites", SITES.format(demand=demand))
            user.press("Preview")
            user.sees(then)
        assert admin.get("/msps/buyer").status_code == 404
        user.press("Import 1 profile")
        user.follow("Start a run")

        user.choose("Method", "Optimal")
        user.press("Run for review")
        user.follow("Review the result")
        assert admin.ok("GET", "/federations")["run_id"] is None
        user.press("Publish this run")
        user.sees("This run is in force")
        first = admin.ok("GET", "/federations")["run_id"]
        # 14 units at a margin of 8, shared equally; the seller has borne a cost of 14.
        assert user.rows("Payouts")[0][:4] == ["buyer", "0.00", "56.00", "+56.00"]
        user.follow("Invoices")
        assert user.rows("Invoices") == [["buyer", "seller", "Service, 14 units", "70.00"]]
        assert user.download("Invoices")[0].startswith("buyer,seller,service,14,70")

        user.open("Runs")
        expect(user.field("Method")).to_have_value("optimal")
        user.choose("Policies", "All LSO: everyone works alone")
        user.press("Run and publish")
        user.follow("See the result")
        user.sees("This run set every MSP to LSO")

        user.open("History")
        user.follow("No. 1")
        user.follow("Review or roll back")
        assert user.rows("Totals")[0] == ["Total profit", "0.00", "112.00", "+112.00"]
        assert user.rows("Units that change") == [["seller serves buyer", "0", "14", "+14"]]
        user.press("Roll back to this run")
        user.sees("This run is in force")
        assert admin.ok("GET", "/federations")["run_id"] == first

        user.open("Change log")
        assert [what for _, what, _ in user.rows("Changes")] == [
            *["Published a run"] * 2,
            "Created buyer",
            "Created seller",
            "Changed the terms",
        ]

        user.open("Keys")
        user.fill({"MSP": "buyer", "Holder": "Night shift"})
        user.field("Expires (UTC)").fill("2099-01-02T03:04")
        user.press("Issue the key")
        operator = server.client(user.field("New key").input_value())
        assert operator.ok("GET", "/me")["msp"] == "buyer"
        user.press("Replace")
        user.press("Replace the secret")
        user.sees("A new secret for Night shift")
        expect(user.table("Keys").locator("td").nth(3)).to_contain_text("UTC")
        assert user.rows("Keys")[0][4] == "2 Jan 2099, 03:04:00 UTC"
        user.answer(yes=True)
        user.press("Revoke")
        user.sees("The key is revoked")
        assert operator.get("/me").status_code == 401


def test_given_federations_are_typed_and_the_form_remembers_them(broker, admin, visit):
    odd = profile('Smith, "Sons"')
    admin.ok("PUT", "/market", {"msps": [*FIVE.msps, odd]})
    with visit(broker, SIGNED_IN, refusals=[422]) as page:
        user = User(page)
        user.open("Runs")
        user.choose("Method", "Given federations")
        user.choose("Payout", "Shapley")
        user.choose("Policies", "Each MSP\N{RIGHT SINGLE QUOTATION MARK}s own")
        user.fill({"Federations": "sp1, sp9"})
        user.press("Run and publish")
        expect(user.field("Federations")).to_have_attribute("aria-invalid", "true")
        user.sees("sp9")
        typed = 'sp1, sp2, "Smith, ""Sons"""\nsp4, sp5'
        user.fill({"Federations": typed})
        user.unfold("More options")
        user.tick("No screen")
        user.press("Run and publish")
        user.follow("See the result")
        structure = admin.ok("GET", "/runs/latest")["options"]["structure"]
        assert structure == [["sp1", "sp2", odd["id"]], ["sp4", "sp5"]]
        user.open("Runs")
        expect(user.field("Federations")).to_have_value(typed)
        expect(user.field("Payout")).to_have_value("shapley")
        expect(user.field("No screen")).to_be_checked()


def test_methods_are_compared_without_publishing_and_a_run_is_cancelled(broker, admin, visit):
    admin.ok("PUT", "/market", {"msps": [profile("a", 10, 0, reaches="b"), profile("b", 0)]})
    before = admin.ok("GET", "/federations")["run_id"]
    with visit(broker, SIGNED_IN) as page:
        user = User(page)
        user.open("Compare")
        user.press("Compare")
        assert user.rows("The market")[0] == ["Total profit", "10.00", "10.00"]
        assert admin.ok("GET", "/federations")["run_id"] == before
        user.follow("Open")
        user.sees("never published")
        expect(page.get_by_role("img", name="a serves 10 units to b")).to_be_visible()
        assert user.download("Plan") == ["a,a,b,10"]

        user.open("Runs")
        admin.ok("POST", "/runs", SLOW | {"market": ENDLESS})
        user.sees("% sharing the profit")
        user.press("Cancel")
        user.sees("The run was cancelled")


def test_an_import_says_what_it_read_and_shows_old_and_new_values(broker, admin, visit, tmp_path):
    admin.ok("PUT", "/market", {"msps": [profile("a", reaches="b"), profile("b")]})
    with visit(broker, SIGNED_IN) as page:
        user = User(page)
        user.open("Import")
        offered = page.locator("form [name]").evaluate_all("all => all.map((each) => each.name)")
        assert set(offered) == {*ReadOptions.model_fields, *get_args(Part)} - {"readings"}
        # People correct a file after choosing it, and the browser then refuses to read it.
        file = tmp_path / "latency.csv"
        file.write_text("src,dst")
        user.field("Latencies").set_input_files(file)
        # Chromium notes a file's state a moment after it is chosen; a read waits for that.
        user.field("Latencies").evaluate("input => input.files[0].text()")
        file.write_text("src,dst,min,avg\na,b,0.002,0.004\n")
        os.utime(file, (0, 10**9))
        user.press("Preview")
        user.sees("Choose it again")
        user.field("Latencies").set_input_files(file)
        user.unfold("If a file is misread")
        user.choose("Latency unit", "Seconds")
        user.fill({"Latency column": "min"})
        user.press("Preview")
        [(where, what, old, new)] = user.rows("Changes")
        assert (where, what) == ("a", "Link to b")
        assert (old[:14], new[:14]) == ("latency (ms) 1", "latency (ms) 2")
        for step in "Import 1 profile", None:
            expect(page.get_by_role("list", name="What was read")).to_have_text(
                "Latencies: a list of pairs: column 'src' serves column 'dst', values from 'min', "
                "in s; 1 of 1 link matched."
            )
            if step:
                user.press(step)
                user.sees("Imported 1 profile")
    assert admin.ok("GET", "/msps/a")["links"][0]["latency_ms"] == 2


def test_a_flat_profile_gets_sites_and_both_are_removed(broker, admin, visit):
    admin.ok("PUT", "/market", {"msps": [profile("a", reaches="b"), profile("b")]})
    with visit(broker, SIGNED_IN, refusals=[422, 412]) as page:
        user = User(page)
        user.open("Profiles")
        user.follow("a", user.table("Profiles"))
        user.fill({"Site id": "one", "Latitude": 91, "Longitude": 0})
        user.press("Save")
        expect(user.field("Latitude")).to_be_focused()
        user.fill({"Latitude": 9})
        user.press("Save")
        user.follow("Add a site")
        for site, then in ("ONE", "This id is taken"), ("two", "2 sites"):
            user.fill({"Id": site, "Capacity": 1, "Demand": 2})
            user.press("Save")
            user.sees(then)
        one, two = admin.ok("GET", "/msps/a")["sites"]
        assert (one["capacity"], one["links"][0]["to"], one["location"]["lat"]) == (10, "b", 9)

        user.follow("one", user.table("Sites"))
        user.answer(yes=True)
        user.press("Remove this site")
        user.sees("The site is removed")
        assert admin.ok("GET", "/msps/a")["sites"] == [two]
        user.answer(yes=True)
        user.press("Remove this MSP")
        assert [row[0] for row in user.rows("Profiles")] == ["b"]
