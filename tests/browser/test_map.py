import re
from collections import Counter

from playwright.sync_api import expect

from tests.browser.users import SIGNED_IN, KeyboardUser, User, link_for
from tests.support.markets import profile

KINDS = "Served locally", "Served by partners", "Unserved"
PLACES = {"dublin": (53.35, -6.26), "galway": (53.27, -9.05), "cork": (51.9, -8.47)}
COLOUR_UNDER = """mark => {
    const canvas = document.querySelector("canvas");
    const [at, map] = [mark, canvas].map((each) => each.getBoundingClientRect());
    return [0, 60].map((east) =>
        canvas.getContext("2d").getImageData(at.x - map.x + east, at.y - map.y, 1, 1).data[3] > 0);
}"""
IS_DARK = """() => {
    const canvas = document.querySelector("canvas");
    const land = canvas.getContext("2d").getImageData(20, canvas.height / 2, 1, 1).data;
    const paper = getComputedStyle(document.documentElement).backgroundColor.match(/[0-9]+/g);
    return land[3] > 0 && Math.max(...land.slice(0, 3), ...paper) < 80;
}"""


def drawn(page):
    """The units in the map's circles, by what became of them."""
    units = Counter()
    for kind, number in re.findall(r"(.+): ([\d,]+)", "\n".join(titles(page, ".place"))):
        units[kind] += int(number.replace(",", ""))
    return units


def titles(page, marks):
    return page.locator(f"{marks} > title").all_text_contents()


def test_the_map_and_the_chart_show_the_slot_of_the_slider(broker, admin, cities, visit):
    with visit(broker, SIGNED_IN) as page:
        user = User(page)
        user.open("Plan")
        expect(page.locator(".place").first).to_be_visible()
        for slot in 3, 19:
            user.slide(slot)
            user.settled()
            plan, wanted = admin.ok("GET", f"/schedule?slot={slot}"), Counter()
            for flow in plan["flows"]:
                is_traded = flow["from"].split("/")[0] != flow["to"].split("/")[0]
                wanted[KINDS[is_traded]] += flow["units"]
            wanted["Unserved"] = sum(line["units"] for line in plan["unserved"])
            assert drawn(page) == wanted
            assert [row[:2] for row in user.rows("Demand in this slot")] == [
                ["Demand", f"{wanted.total():,}"],
                *([kind, f"{wanted[kind]:,}"] for kind in KINDS),
            ]
            user.sees(f"Slot {slot} · {slot:02}:00\N{EN DASH}{slot + 1:02}:00 UTC")
        assert page.locator(".graph").count() == 0


def test_sites_stand_on_the_land_and_an_operator_sees_no_hidden_position(broker, admin, visit):
    where = {name: {"location": {"lat": lat, "lon": lon}} for name, (lat, lon) in PLACES.items()}
    market = [
        profile("dublin", 30, 5, reaches=["galway", "cork"], **where["dublin"]),
        profile("galway", 0, 10, listed=True, **where["galway"]),
        profile("cork", 0, 7, **where["cork"]),
    ]
    admin.ok("PUT", "/market", {"msps": market})
    admin.solve(method="optimal")
    with visit(broker, SIGNED_IN) as page:
        expect(page.locator(".arrow")).to_have_count(2)
        assert titles(page, ".arrow") == ["dublin → galway: 10 units", "dublin → cork: 7 units"]
        dublin = page.locator(".place", has_text="dublin")
        page.wait_for_function(f"mark => ({COLOUR_UNDER})(mark)[0]", arg=dublin.element_handle())
        assert dublin.evaluate(COLOUR_UNDER) == [True, False], "the Irish Sea is to the east"
        page.locator(".place", has_text="cork").click()
        assert User(page).rows("Flows of this place") == [["dublin", "cork", "7"]]

    with visit(broker, link_for(admin, "operator", "dublin")) as page:
        user = KeyboardUser(page)
        user.sees("Not drawn: 7 units")
        assert titles(page, ".arrow") == ["dublin → galway: 10 units"]
        assert drawn(page) == {"Served locally": 5}
        user.reach(page.get_by_role("application"))
        for key in "ArrowLeft", "Enter":
            page.keyboard.press(key)
        assert user.rows("Flows of this place") == [["dublin", "galway", "10"]]
        for _ in range(6):
            page.keyboard.press("-")
        expect(page.locator(".place")).to_have_count(1)


def test_a_world_of_crowded_cities_is_named_and_zooming_finds_them(broker, admin, visit):
    """The middle of the map is in the Sahara, and all trade is within a city."""
    towns = {"tokyo": (35.7, 139.7), "lima": (-12, -77), "seattle": (47.6, -122.3)}

    def msp(msp_id, capacity, demand):
        sites = [
            {"id": f"{msp_id}{nth}-{town}", "capacity": capacity, "demand": demand * (3 - at)}
            | {"location": {"lat": lat, "lon": lon}}
            for at, (town, (lat, lon)) in enumerate(towns.items())
            for nth in range(3)
        ]
        return {"id": msp_id, "unit_cost": 1, "unit_price": 2, "max_latency_ms": 9, "sites": sites}

    terms = {"latency_model": {"base_ms": 1, "ms_per_km": 1}}
    admin.ok("PUT", "/market", {"terms": terms, "msps": [msp("a", 30, 0), msp("b", 0, 10)]})
    admin.solve(method="optimal")
    with visit(broker, SIGNED_IN) as page:
        user, names = User(page), page.locator(".stage text")
        expect(names).to_have_text([f"a0-{town} +5" for town in towns])
        assert titles(page, ".arrow")[0] == "Between MSPs at a0-tokyo +5, 6 sites: 90 units"
        for _ in range(4):
            user.press("Zoom in")
        expect(names).to_have_count(1)
        user.press("Show all sites")
        expect(names).to_have_count(3)
        user.press("30")
        expect(names).to_have_text(["a0-tokyo +5"])

        page.emulate_media(color_scheme="dark")
        page.wait_for_function(IS_DARK)
