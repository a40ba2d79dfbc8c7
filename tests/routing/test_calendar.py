"""A real Envoy follows a real broker through a gate, a midnight and an outage, by a set clock."""

import signal

from tests.release import recorded
from tests.routing.proxies import Envoy, loaded, shares, within_four_points
from tests.support.schemas import fits

TODAY, TOMORROW = "2027-03-01", "2027-03-02"
TERMS = {"slots": 24, "slot_minutes": 60, "starts_at": "2027-01-01T00:00:00Z"}
TERMS |= {"gate_closure_minutes": 120, "run_options": {"method": "optimal"}}


def market(endpoints):
    """The users that north cannot serve go to south, and then to west, which is dearer."""
    links = [{"to": "north", "latency_ms": 1}]
    own = {
        "north": {"capacity": 70, "demand": 100, "unit_cost": 1},
        "south": {"capacity": 60, "demand": 0, "unit_cost": 2, "links": links},
        "west": {"capacity": 90, "demand": 0, "unit_cost": 3, "links": links},
    }
    msps = [{"id": name, "endpoint": endpoints[name], "unit_price": 5} | own[name] for name in own]
    return {"terms": TERMS, "msps": msps}


def flags(server, out):
    return "follow", "--url", server.url, "--site", "north", "--format", "envoy", "--out", out


def test_tomorrows_plan_waits_for_midnight_and_an_outage_moves_traffic_with_no_admin(
    sqlite_site, out, backend, names, follow, cleanup
):
    clock = sqlite_site.clock(f"{TODAY}T21:10Z")
    server = sqlite_site.broker()
    admin = server.client()
    endpoints = {name: backend(name).endpoint for name in ("north", "south", "west")}
    admin.ok("PUT", "/market", market(endpoints))
    standing = admin.solve()["id"]
    north, south = (server.client_as("operator", name) for name in ("north", "south"))
    reader = server.client_as("reader")
    key = admin.ok("POST", "/keys", {"role": "operator", "msp": "north"})["key"]
    admin.close()

    follower = follow(*flags(server, out), key=key, test_clock=clock.path)
    follower.printed(f"wrote slot 21 of {standing}")
    envoy = Envoy(out, names)
    cleanup.callback(envoy.stop)

    def traffic_is(**units):
        assert shares(loaded(envoy).port, 200) == within_four_points(units)

    def plans(day):
        return reader.ok("GET", f"/periods/{day}")["plans"]

    traffic_is(north=70, south=30)
    sheet = "\n".join(
        ["site,time,capacity", *(f"north,{TOMORROW}T{h:02}:00Z,20" for h in range(24))]
    )
    north.ok("POST", "/forecasts", files={"forecast": sheet})
    today = plans(TODAY)

    clock.set(f"{TODAY}T22:00Z")
    planned = follower.printed(rf"holding (\w+), which takes over at {TOMORROW}T00:00:00Z")[1]
    assert [plan["run_id"] for plan in plans(TOMORROW)] == [planned] != [standing]
    follower.printed(f"wrote slot 22 of {standing}")
    traffic_is(north=70, south=30)
    assert f"of {planned}" not in follower.log.read_text()
    # A follower of the last release reads the same reply, and sees today's plan in it.
    reply, released = (
        reader.get("/routing?site=north").json(),
        recorded.load("4f4f09a", "interface"),
    )
    assert fits(reply, {"$ref": "#/components/schemas/SitePeriod"}, released["openapi"])
    assert (reply["run_id"], reply["next"]["run_id"]) == (standing, planned)

    clock.set(f"{TOMORROW}T00:00Z")
    follower.printed(f"wrote slot 0 of {planned}")
    traffic_is(north=20, south=60, west=20)

    def morning():
        return [reader.ok("GET", f"/schedule?at={TOMORROW}T{h:02}:59Z") for h in range(12)]

    clock.set(f"{TOMORROW}T12:00Z")
    follower.printed(f"wrote slot 12 of {planned}")
    before, (whole_day,) = morning(), plans(TOMORROW)
    assert {slot["run_id"] for slot in before} == {planned}
    outage = south.ok("POST", "/msps/south/outages", {})
    replanned = follower.printed(rf"wrote slot 12 of (?!{planned})(\w+)")[1]
    traffic_is(north=20, west=80)

    first, second = plans(TOMORROW)
    assert (first, second["run_id"]) == (whole_day | {"ends_at": second["starts_at"]}, replanned)
    assert second["starts_at"] >= outage["starts_at"]
    assert (morning(), plans(TODAY)) == (before, today)


def test_a_restarted_follower_switches_at_midnight_while_the_broker_is_down(
    sqlite_site, out, follow
):
    clock = sqlite_site.clock(f"{TODAY}T21:10Z")
    server = sqlite_site.broker()
    admin = server.client()
    admin.ok("PUT", "/market", market({n: f"{n}.example:80" for n in ("north", "south", "west")}))
    key = admin.ok("POST", "/keys", {"role": "reader"})["key"]

    def start():
        return follow(*flags(server, out), key=key, test_clock=clock.path)

    # At first only tomorrow has a plan.
    follower = start()
    admin.ok("PUT", "/periods/next/forecasts/north", {"capacity": 20})
    planned = admin.solve(period="next")["id"]
    follower.printed(f"holding {planned}")
    assert not out.exists()
    standing = admin.solve()["id"]
    follower.printed(f"wrote slot 21 of {standing}")
    evening, midnight = (
        admin.get(f"/routing/envoy?site=north&at={moment}").content
        for moment in (f"{TODAY}T23:00Z", f"{TOMORROW}T00:00Z")
    )
    assert (b"west.example" in evening, b"west.example" in midnight) == (False, True)

    server.stop(signal.SIGKILL)
    follower.stop(signal.SIGKILL)
    clock.set(f"{TODAY}T23:00Z")
    follower = start()
    follower.printed("cannot reach the broker")
    follower.printed(f"wrote slot 23 of {standing}")
    assert out.read_bytes() == evening
    clock.set(f"{TOMORROW}T00:00Z")
    follower.printed(f"wrote slot 0 of {planned}")
    assert out.read_bytes() == midnight
    clock.set("2027-03-03T05:00Z")
    follower.printed(f"wrote slot 5 of {planned}")
