from decimal import Decimal
from pathlib import Path

import pytest
from playwright.sync_api import expect

from app.experiments.markets import gaussian, geographic
from tests.support.markets import ENDLESS, FIVE, SLOW, profile
from tests.support.processes import ADMIN

SIGNED_IN = f"/#key={ADMIN}"


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def go(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()


def fill(page, **fields):
    for label, value in fields.items():
        page.get_by_label(label.replace("_", " ").capitalize(), exact=True).fill(str(value))


def sheet(text):
    return {"name": "sheet.csv", "mimeType": "text/csv", "buffer": text.encode()}


def downloaded(page, name):
    with page.expect_download() as download:
        press(page, name)
    return Path(download.value.path()).read_text("utf-8-sig").splitlines()[1:]


def test_an_admin_goes_from_an_empty_broker_to_a_published_result(sqlite_site, visit):
    server = sqlite_site.server()
    admin = server.client()
    with visit(server, "/", refusals=[401, 422, 422]) as page:
        main = page.locator("main")
        for key, then in ("wrong", "unknown or has been revoked"), (ADMIN, "Nothing is published"):
            fill(page, key=key)
            page.keyboard.press("Enter")
            expect(main).to_contain_text(then)

        go(page, "Add a profile")
        fill(
            page,
            id="seller",
            capacity="1.5",
            demand=0,
            unit_cost=1,
            unit_price="999999999.123456789",
        )
        press(page, "Add a link")
        page.get_by_label("To MSP").fill("buyer")
        press(page, "Save")
        capacity, latency = (page.get_by_label(n, exact=True) for n in ("Capacity", "Latency (ms)"))
        expect(capacity).to_have_accessible_description(
            "Must be a whole number of units Units it can provide."
        )
        expect(capacity).to_be_focused()
        expect(latency).to_have_accessible_description("This is required.")
        capacity.fill("20")
        latency.fill("3")
        press(page, "Save")
        go(page, "seller")
        fill(page, capacity=10)
        press(page, "Save")
        expect(page.get_by_role("table", name="Profiles")).to_be_visible()
        assert admin.ok("GET", "/msps/seller")["unit_price"] == Decimal("999999999.123456789")

        go(page, "Import")
        for demand, then in ("ten", "row 2, column C"), ("10", "1 new, 0 changed"):
            text = f"id,capacity,demand,cost,price\nbuyer,0,{demand},0,9"
            page.get_by_label("Profiles", exact=True).set_input_files(sheet(text))
            press(page, "Preview")
            expect(main).to_contain_text(then)
        assert admin.get("/msps/buyer").status_code == 404
        press(page, "Import 1 profile")
        expect(main).to_contain_text("Imported 1 profile")

        go(page, "Compare")
        press(page, "Compare")
        expect(page.get_by_role("row", name="Welfare")).to_contain_text("80.0080.00")
        assert admin.ok("GET", "/federations")["run_id"] is None

        go(page, "Runs")
        page.get_by_label("Method").select_option("Optimal")
        press(page, "Run and publish")
        go(page, "See the result")
        expect(page.get_by_role("img", name="seller serves 10 units to buyer")).to_be_visible()
        expect(page.get_by_role("row", name="buyer")).to_contain_text("+40.00")
        expect(main).to_contain_text("No group of MSPs would earn more by leaving")
        assert downloaded(page, "Settlements") == ["buyer,buyer,seller,50"]

        go(page, "Runs")
        page.get_by_role("row", name="what-if").last.get_by_role("link").click()
        expect(main).to_contain_text("never published")
        assert downloaded(page, "Plan") == ["buyer,seller,buyer,10"]

        go(page, "Runs")
        expect(page.get_by_role("table", name="Past runs")).to_be_visible()
        admin.ok("POST", "/runs", SLOW | {"market": ENDLESS})
        expect(main).to_contain_text("% sharing the profit")
        expect(page.get_by_role("progressbar")).to_be_visible()
        press(page, "Cancel")
        expect(main).to_contain_text("The run was cancelled")


def test_an_operator_sees_and_edits_only_its_own_and_the_page_follows(sqlite_site, visit):
    server = sqlite_site.server()
    admin = server.client()
    admin.ok("PUT", "/market", {"msps": [msp for msp in FIVE.msps if msp.id != "sp4"]})
    key = admin.ok("POST", "/keys", {"role": "operator", "msp": "sp4"})
    with visit(server, f"/#key={key['key']}", refusals=[412, 401]) as page:
        main = page.locator("main")
        go(page, "Register your profile")
        fill(page, capacity=100, demand=180, unit_cost=5, unit_price=6)
        press(page, "Save")
        expect(main).to_contain_text("Saved")
        admin.ok("PUT", "/market", FIVE)
        press(page, "Save")
        expect(main).to_contain_text("Someone else has changed this profile")

        go(page, "Overview")
        expect(main).to_contain_text("Waiting for the next run")
        admin.solve(method="given", structure=[["sp1", "sp2", "sp3"], ["sp4", "sp5"]])
        expect(page.get_by_role("table", name="Settlements")).to_contain_text("paysp5580")
        expect(main).to_contain_text("500.00")
        assert not any(other in main.inner_text() for other in ("sp1", "900", "1,460"))
        assert downloaded(page, "Payouts") == ["sp4,sp4,500,100,500,"]
        expect(page.get_by_role("navigation").get_by_role("link")).to_have_text(
            ["Overview", "Your profile", "API"]
        )
        admin.ok("PATCH", "/msps/sp1", {"demand": 1})
        expect(main).to_contain_text("Out of date")
        admin.ok("DELETE", f"/keys/{key['id']}")
        expect(page.get_by_role("heading", name="Sign in")).to_be_visible()


def test_the_demo_link_signs_in_without_the_key_reaching_the_server_log(sqlite_site, visit):
    server = sqlite_site.server("--demo", admin_key="", log_level="debug")
    path, key = server.printed(r"Dashboard: +http://[^/]+(/#key=(\S+))").groups()
    with visit(server, path) as page:
        expect(page.get_by_role("table", name="Payouts").get_by_role("row")).to_have_count(13)
        expect(page.locator("main")).to_contain_text("more by leaving together")
        assert key not in page.url
        page.keyboard.press("Tab")
        page.keyboard.type("lisbon")
        expect(page.locator(".federation")).to_have_count(1)
        page.keyboard.press("Tab")
        page.keyboard.press("Enter")
        expect(page.get_by_role("table", name="Settlements")).to_contain_text("madrid")
        server.client(key).solve(case="LSF")
        expect(page.locator("main")).to_contain_text("every MSP set to LSF")
        expect(page.get_by_role("table", name="Settlements")).to_be_visible()
        expect(page.get_by_text("Flows and settlements")).to_be_focused()
    logged = [line for line in server.log.read_text().splitlines() if line.startswith("{")]
    assert logged
    assert key not in "".join(logged)


@pytest.mark.parametrize("server", ["sqlite"], indirect=True)
def test_an_id_full_of_html_stays_text(server, admin, visit):
    evil = "<img src=x onerror=alert(1)>\"'&amp;"
    seller = profile(evil, 10, 0, reaches=["b", "<script>"], name="<b>bold")
    admin.ok("PUT", "/market", {"msps": [seller, profile("b", 0)]})
    admin.solve()
    policy = admin.get("/").headers["Content-Security-Policy"]
    assert ("default-src 'none'" in policy, "unsafe" in policy) == (True, False)
    with visit(server, SIGNED_IN) as page:
        expect(page.get_by_role("table", name="Payouts")).to_contain_text(evil)
        expect(page.locator("main .warning")).to_contain_text("<script>")
        assert page.locator("main :is(img, script)").count() == 0
        go(page, "Profiles")
        go(page, evil)
        expect(page.get_by_role("heading", level=1)).to_have_text(f"Edit {evil}")


@pytest.mark.parametrize("server", ["sqlite"], indirect=True)
@pytest.mark.parametrize("size", [5, 33, 1000])
def test_every_page_fits_a_phone_whatever_the_size_of_the_market(server, admin, visit, size):
    market = geographic(size, neighbours=4) if size > 33 else gaussian(size)
    admin.ok("PUT", "/market", market)
    admin.solve(method="optimal")
    with visit(server, SIGNED_IN, width=360) as page:
        last = market.msps[-1].id
        page.get_by_label("Find an MSP").fill(last)
        expect(page.get_by_role("table", name="Payouts")).to_contain_text(last)
        for path, title in [
            ("profiles", "Profiles"),
            (f"profiles/{last}", f"Edit {last}"),
            ("import", "Import spreadsheets"),
            ("runs", "Runs"),
            ("", "Federations"),
        ]:
            page.goto(f"{server.url}/#/{path}")
            expect(page.get_by_role("heading", level=1)).to_have_text(title)
            assert page.evaluate("document.documentElement.scrollWidth") <= 360
            assert page.locator("main *").count() < 2000


@pytest.mark.parametrize("server", ["sqlite"], indirect=True)
def test_an_outage_keeps_the_key_and_offers_to_try_again(server, visit):
    with visit(server, SIGNED_IN, refusals=[503]) as page:
        expect(page.get_by_role("button", name="Sign out")).to_be_visible()
        page.route("**/me", lambda route: route.fulfill(status=503), times=1)
        page.reload()
        press(page, "Try again")
        expect(page.get_by_role("button", name="Sign out")).to_be_visible()
