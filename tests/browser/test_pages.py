import re
import time
from itertools import pairwise

import pytest
from playwright.sync_api import expect

from mecfed.experiments.markets import geographic
from tests.browser.users import SIGNED_IN, KeyboardUser, User, link_for
from tests.support.markets import FIVE, profile
from tests.support.processes import ADMIN

CALENDARS = {
    "admin": "Today, Usage, Bills, ",
    "operator": "Today, Forecast, Usage, Bills, ",
    "reader": "Today, ",
}
MENUS = {
    "admin": "Plan, History, Runs, Compare, Profiles, Import, Terms, Directory, Change log, Keys, "
    "Subscriptions",
    "operator": "Plan, History, Your profile, Import, Partners, Who reaches you, Terms, Directory, "
    "Your key, Subscriptions",
    "reader": "Plan, History, Terms, Directory, Your key, Subscriptions",
}
FLAWS = """() => [...document.querySelectorAll("html, .scroll, main :is(input, select, textarea)")]
    .filter((each) => each.labels ? !each.labels.length && !each.ariaLabel
                                  : each.scrollWidth > each.clientWidth)
    .map((each) => each.outerHTML.slice(0, 120))"""


def every_page(page, menu):
    """Shows each page of the menu in turn."""
    user = User(page)
    user.settled()
    links = page.locator("header a[href^='#']")
    assert ", ".join(links.all_text_contents()) == menu
    for link in links.all():
        link.evaluate("link => new Promise((done) => { link.click(); setTimeout(done); })")
        expect(link).to_have_attribute("aria-current", "page")
        user.settled()
        yield user.main


def fits(page):
    assert page.evaluate(FLAWS) == [], page.url
    assert page.locator("main *").count() < 3000, page.url
    assert page.locator("main .error").count() == 0, page.url


@pytest.mark.parametrize("role", MENUS)
def test_every_page_of_a_role_fits_a_phone_under_a_prefix(broker, admin, cities, visit, role):
    msp = cities.msps[0].id if role == "operator" else None
    with visit(broker, "/broker" + link_for(admin, role, msp), width=360) as page:
        for _ in every_page(page, CALENDARS[role] + MENUS[role]):
            fits(page)
        user = User(page)
        user.press("Menu")
        user.open("Plan")
        user.follow("Invoices")
        fits(page)
        assert user.download("Invoices")
        expect(page.get_by_role("navigation", name="Pages", exact=True)).to_be_hidden()
        urls = page.evaluate("performance.getEntriesByType('resource').map(({ name }) => name)")
    assert f"{broker.url}/broker/static/main.js" in urls
    assert all(url.startswith(f"{broker.url}/broker/") for url in urls)


def test_a_thousand_msps_fit_a_phone(broker, admin, visit):
    market = geographic(1000, neighbours=4)
    admin.ok("PUT", "/market", market)
    admin.solve(method="optimal")
    last = market.msps[-1].id
    with visit(broker, SIGNED_IN, width=360) as page:
        user = User(page)
        user.fill({"Find an MSP": last})
        expect(user.table("Payouts")).to_contain_text(last)
        user.follow(last)
        fits(page)
        user.follow("Profile")
        fits(page)
        for _ in every_page(page, MENUS["admin"]):
            fits(page)


def test_ids_and_names_full_of_html_stay_text(broker, admin, visit):
    evil = "<img src=x onerror=alert(1)>\"'&amp;?#%"
    here = {"location": {"lat": 1, "lon": 1}}
    site = {"id": evil, "name": "<b>site", "capacity": 10, "demand": 0} | here
    site["links"] = [{"to": to, "latency_ms": 1} for to in ("b", "<script>")]
    seller = {"id": evil, "name": "<b>bold", "unit_cost": 1, "unit_price": 2, "listed": True}
    admin.ok("PUT", "/market", {"msps": [seller | {"sites": [site]}, profile("b", 0, **here)]})
    admin.solve()
    policy = admin.get("/").headers["Content-Security-Policy"]
    assert ("default-src 'none'" in policy, "unsafe" in policy) == (True, False)
    with visit(broker, SIGNED_IN) as page:
        user = User(page)
        expect(user.table("Payouts")).to_contain_text(f"<b>bold {evil}")
        expect(page.locator("main .warning")).to_contain_text("<script>")
        for main in every_page(page, MENUS["admin"]):
            assert main.locator("img, script, b").count() == 0
        user.open("Profiles")
        user.follow(evil)
        user.follow(evil, user.table("Sites"))
        expect(page.get_by_role("heading", level=1)).to_have_text(f"Edit {evil}/{evil}")


def test_unsaved_edits_are_not_lost_without_a_question(broker, admin, visit):
    admin.ok("PUT", "/market", FIVE)
    with visit(broker, SIGNED_IN) as page:
        user = User(page)
        user.open("Profiles")
        user.follow("sp1")
        address = page.url
        user.fill({"Capacity": 7})
        admin.solve()
        for leave in [
            page.get_by_role("link", name="Runs").click,
            page.get_by_role("button", name="Sign out").click,
            lambda: page.evaluate("history.back()"),
            lambda: page.evaluate("setTimeout(() => location.reload())"),
        ]:
            user.answer(yes=False)
            with page.expect_event("dialog"):
                leave()
            expect(page).to_have_url(address)
            expect(user.field("Capacity")).to_have_value("7")
        asked = user.answer(yes=True)
        user.open("Terms")
        assert asked == ["You have changes that are not saved. Leave and lose them?"]
        assert admin.ok("GET", "/msps/sp1")["capacity"] == FIVE.msps[0].capacity

        user.fill({"Currency": "EUR"})
        user.press("Save")
        user.sees("Saved")
        asked = user.answer(yes=False)
        user.open("Runs")
        assert not asked


def test_polls_pause_whatever_comes_back(broker, admin, visit):
    admin.ok("PUT", "/market", FIVE)
    admin.solve()
    same = {"body": admin.get("/federations").text, "headers": {"ETag": '"rewritten"'}}
    replies, times = [same, same, {"status": 304}, same, {"body": "<html>"}], []

    def answer(route):
        times.append(time.monotonic())
        route.fulfill(**replies[min(len(times), len(replies)) - 1])

    with visit(broker, "/") as page:
        page.route("**/federations?*", answer)
        User(page).fill({"Key": ADMIN})
        page.keyboard.press("Enter")
        table = User(page).table("Payouts").element_handle()
        expect(page.locator("#connection")).to_contain_text("A proxy may be in the way")
        assert table.evaluate("table => table.isConnected"), "an equal result is not drawn again"
    # The first answer is for signing in. A slow machine only lengthens a pause.
    assert min(later - earlier for earlier, later in pairwise(times[1:])) > 0.9


def test_the_demo_link_signs_in_without_the_key_reaching_the_server_log(sqlite_site, visit):
    server = sqlite_site.server("--demo", admin_key="", log_level="debug")
    path, key = server.printed(r"Dashboard: +http://[^/]+(/#key=(\S+))").groups()
    with visit(server, path) as page:
        user = KeyboardUser(page)
        assert len(user.rows("Payouts")) == 12
        user.sees("more by leaving together")
        assert key not in page.url
        user.fill({"Find an MSP": "lisbon"})
        user.unfold("Flows and settlements")
        expect(user.table("Settlements")).to_contain_text("Manzanares Telecom")
        server.client(key).solve(case="LSF")
        user.sees("every MSP set to LSF")
        expect(user.table("Settlements")).to_be_visible()
        expect(page.get_by_text("Flows and settlements")).to_be_focused()
        user.follow("Find stable payouts")
        user.press("Run and publish")
        user.follow("See the result")
        user.sees("No group of MSPs would earn more by leaving")
    logged = [line for line in server.log.read_text().splitlines() if line.startswith("{")]
    assert logged
    assert key not in "".join(logged)


def test_an_outage_keeps_the_key_and_offers_to_try_again(broker, cities, visit):
    failing = set()

    def answer(route):
        if route.request.url.split("?")[0].rsplit("/", 1)[1] in failing:
            return route.fulfill(status=503)
        route.continue_()

    with visit(broker, "/", refusals=[503] * 3) as page:
        # One route from the start: a request can be lost while Playwright adds or drops one.
        page.route(re.compile(r"/(schedule\?.*|me|terms)$"), answer)
        user = User(page)
        user.fill({"Key": ADMIN})
        user.press("Sign in")
        user.open("Plan")
        user.settled()
        # The slot that the page opened on is not asked for again.
        other = (int(user.field("Slot").input_value()) + 1) % 24
        steps = {"schedule": lambda: user.slide(other), "me": page.reload}
        for name, step in (steps | {"terms": lambda: user.open("Plan")}).items():
            failing.add(name)
            step()
            user.sees("The broker answered 503")
            failing.clear()
            user.press("Try again")
            expect(page.locator(".day[aria-busy=false]")).to_be_visible()
