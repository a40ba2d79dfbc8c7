from decimal import Decimal

from playwright.sync_api import expect

from tests.browser.users import User, link_for
from tests.support.markets import FIVE, profile

SOUTH = profile("south", 60, [90, 10], 2, 5, name="South Edge", listed=True) | {
    "links": [{"to": "north/hill", "latency_ms": 4}],
    "max_latency_ms": 10,
}


def test_an_operator_registers_forecasts_consents_and_checks_its_money(
    broker, admin, visit, user_of
):
    """It builds `north` of the market of two towns, whose answers are known."""
    rival = profile("secret-rival", 7777, 0)
    admin.ok("PUT", "/market", {"terms": {"slots": 2, "currency": "EUR"}, "msps": [SOUTH, rival]})
    admin.solve()
    with visit(broker, link_for(admin, "operator", "north")) as page:
        user = user_of(page)
        user.follow("Register your profile")
        user.fill({"Site id": "harbour", "Capacity": 100, "Demand": "80 90", "Unit cost": 1})
        user.fill({"Unit price": 4, "Latency bound (ms)": 10})
        user.press("Add a link")
        user.fill({"To": "north/hill", "Latency (ms)": 3, "Link cost": "0.5"})
        user.press("Add a link")
        user.fill({"To": "south", "Latency (ms)": 4})
        user.press("Save")
        user.sees("Saved")
        user.follow("Add a site")
        user.fill({"Id": "hill", "Capacity": 20, "Demand": 20})
        user.press("Save")
        user.sees("2 sites")

        user.follow("Upload a forecast")
        user.attach("Forecast", "site,slot,demand\nhill,0,20\nhill,1,60\n")
        user.press("Preview")
        assert user.rows("Changes") == [["north/hill", "Demand", "20", "20 60"]]
        user.press("Import 1 profile")
        user.sees("Imported 1 profile")

        user.open("Directory")
        assert [row[:2] for row in user.rows("Directory")] == [["south", "South Edge"]]
        user.open("Partners")
        user.tick("Only these MSPs")
        user.fill({"MSP": "south"})
        user.press("Save")
        user.sees("Saved")
        assert admin.ok("GET", "/msps/north")["partners"] == {"allow": ["south"]}

        user.open("Who reaches you")
        assert [row[:3] for row in user.rows("Claimed links")] == [["south", "north/hill", "4"]]
        user.follow("north/hill")
        user.unfold("Measured latencies")
        user.press("Add a measurement")
        user.fill({"From": "south", "Measured latency (ms)": 6})
        user.press("Save")
        user.sees("Saved")
        assert admin.ok("GET", "/msps/north/sites/hill") == {
            "id": "hill",
            "capacity": 20,
            "demand": [20, 60],
            "inbound": [{"from": "south", "latency_ms": 6}],
        }

        user.open("Plan")
        user.sees("Waiting for the next run")
        admin.solve()
        user.sees("732.50 EUR")
        assert user.rows("Trading partners") == [["South Edge south", "40", "40"]]
        assert not any(secret in user.main.inner_text() for secret in ("rival", "287.5", "1,020"))

        user.follow("See how it adds up")
        amounts = [Decimal(row[2].replace(",", "")) for row in user.rows("Account")]
        revenue, costs, paid, received, payout, alone, gain = amounts
        assert revenue - costs - paid + received == payout == alone + gain == Decimal("732.5")
        user.follow("Invoiced by partners")
        lines = {row[0]: Decimal(row[2]) for row in user.rows("Invoices")}
        assert lines == {
            "You pay South Edge south": paid,
            "You are paid by South Edge south": received,
        }

        user.open("Plan")
        user.unfold("Schedule")
        user.slide(1)
        user.settled()
        assert user.rows("Flows between sites")[:2] == [
            ["south", "north/hill", "40"],
            ["north/harbour", "south", "10"],
        ]
        user.open("History")
        user.follow("No.")
        assert user.rows("Payouts that change") == [["north", "absent", "732.50", "+732.50"]]

        user.open("Subscriptions")
        user.fill({"URL": f"{broker.url}/notices"})
        user.press("Subscribe")
        assert user.field("Signing secret").input_value().startswith("whsec_")
        user.answer(yes=True)
        user.press("Unsubscribe")
        user.sees("This key has none")


def test_an_edit_keeps_what_it_does_not_touch_and_never_overwrites_another(broker, admin, visit):
    site = {"id": "x", "capacity": [1, 2], "demand": 0, "max_latency_ms": None, "flavour": None}
    site |= {"location": {"lat": "-33.123456789", "lon": 151}, "unit_cost": ["0.000000001", 2]}
    site |= {"endpoint": "192.0.2.1:443", "tls": True, "tls_name": "b.example"}
    shared = {"partners": {"deny": ["c"]}, "listed": True, "flavour": "gpu", "max_latency_ms": 9}
    sited = {"id": "b", "unit_cost": 1, "unit_price": 2, "sites": [site]} | shared
    flat = profile("a", reaches=["b/x"], endpoint="a.example:443", tls=True, **shared)
    admin.ok("PUT", "/market", {"terms": {"slots": 2}, "msps": [flat, sited, profile("c")]})
    before = admin.ok("GET", "/market")
    for msp, links, refusals in ("a", [], [412]), ("b", [], []), ("b", ["x"], []):
        with visit(broker, link_for(admin, "operator", msp), refusals) as page:
            user = User(page)
            user.open("Your profile")
            for link in links:
                user.follow(link, user.table("Sites"))
            user.press("Save")
            user.sees("Saved")
            assert admin.ok("GET", "/market") == before
            if refusals:
                admin.ok("PATCH", "/msps/a", {"demand": 1})
                before = admin.ok("GET", "/market")
                user.press("Save")
                user.sees("Someone else has changed this")


def test_only_real_trading_partners_are_drawn_and_the_page_follows(broker, admin, visit):
    admin.ok("PUT", "/market", FIVE)
    admin.solve(method="given", structure=[[msp.id for msp in FIVE.msps]], case="MP")
    key = admin.ok("POST", "/keys", {"role": "operator", "msp": "sp5"})
    with visit(broker, f"/#key={key['key']}", refusals=[401]) as page:
        user = User(page)
        user.sees("1 partner")
        user.sees("Your federation has 5 members in all")
        user.sees("This run set every MSP to MP")
        assert sorted(page.locator(".graph .name").all_text_contents()) == ["sp4", "sp5"]
        user.open("Your key")
        user.press("Replace the secret")
        secret = user.field("New key").input_value()
        assert broker.client(secret).ok("GET", "/me")["id"] == key["id"]
        assert page.evaluate("Object.values(sessionStorage)") == [secret]
        user.open("Plan")
        admin.ok("PATCH", "/msps/sp1", {"demand": 1})
        user.sees("Out of date")
        admin.ok("DELETE", f"/keys/{key['id']}")
        expect(page.get_by_role("heading", name="Sign in")).to_be_visible()
