"""Real requests, through real proxies that follow a real broker."""

from datetime import UTC, datetime, timedelta

from tests.routing.proxies import REFUSED, Envoy, HAProxy, loaded, shares, within_four_points

SITE = "north/hill"
SLOT = timedelta(hours=1)


def market(endpoints, capacities, starts_at):
    """Everybody serves the users of north/hill, who ask for more than there is."""
    links, money = [{"to": SITE, "latency_ms": 1}], {"unit_cost": 1, "unit_price": 5}
    hill, south, west = (
        {"endpoint": endpoints[name], "capacity": list(units), "demand": 0}
        for name, units in zip(endpoints, zip(*capacities, strict=True), strict=True)
    )
    return {
        "terms": {"slots": 2, "slot_minutes": 60, "starts_at": starts_at.isoformat()},
        "msps": [
            {"id": "north", **money, "sites": [hill | {"id": "hill", "demand": 1000}]},
            {"id": "south", **money, **south, "links": links},
            {"id": "west", **money, **west, "links": links},
        ],
    }


def test_both_proxies_keep_to_the_schedule_through_publications_slots_and_an_outage(
    sqlite_site, tmp_path, backend, names, follow, cleanup
):
    server = sqlite_site.broker(root_path="/broker")
    admin = server.client()
    endpoints = {name: backend(name).endpoint for name in (SITE, "south", "west")}
    followers, proxies = [], []

    def publish(capacities, starts_at):
        admin.ok("PUT", "/market", market(endpoints, capacities, starts_at))
        return admin.solve(method="optimal")["id"]

    def scheduled(slot):
        plan = admin.ok("GET", f"/schedule?site={SITE}&slot={slot}")
        units = {flow["from"]: flow["units"] for flow in plan["flows"]}
        return units | {REFUSED: sum(line["units"] for line in plan["unserved"])}

    def have_written(slot, run):
        for follower in followers:
            follower.printed(f"wrote slot {slot} of {run}")

    def measure(situation, units):
        for proxy in proxies:
            found = shares(loaded(proxy).port)
            print(situation, proxy.format, "scheduled", units, "measured %", found)
            assert found == within_four_points(units), (situation, proxy.format)

    def publish_just_before_slot_1(capacities):
        for lead_s in 3, 12, 48:  # a loaded machine may take longer than that
            boundary = datetime.now(UTC) + timedelta(seconds=lead_s)
            run = publish(capacities, boundary - SLOT)
            units = scheduled(1)
            have_written(".", run)
            if datetime.now(UTC) < boundary - timedelta(seconds=1):
                have_written(0, run)
                return run, units, boundary
        raise AssertionError("the followers never had a run before its slot boundary")

    # They start before anything is published.
    for kind, key in (Envoy, {"role": "reader"}), (HAProxy, {"role": "operator", "msp": "NORTH"}):
        command = ["follow", "--url", f"{server.url}/broker", "--site", SITE]
        command += "--format", kind.format, "--out", kind.format, "--then", kind.reload
        followers.append(follow(*command, key=admin.ok("POST", "/keys", key)["key"]))

    have_written(0, publish([(300, 500, 100)] * 2, datetime.now(UTC)))
    for kind in Envoy, HAProxy:
        file = tmp_path / kind.format
        assert file.read_bytes() == admin.get(f"/routing/{kind.format}?site={SITE}").content
        proxies.append(kind(file, names))
        cleanup.callback(proxies[-1].stop)
    assert scheduled(0) == {SITE: 300, "south": 500, "west": 100, REFUSED: 100}
    measure("before a publication", scheduled(0))

    early = 600, 150, 130
    have_written(0, publish([early] * 2, datetime.now(UTC)))
    measure("after a publication", scheduled(0))

    run, units, _ = publish_just_before_slot_1([early, (110, 270, 540)])
    have_written(1, run)
    measure("across a slot boundary", units)

    run, units, boundary = publish_just_before_slot_1([early, (0, 700, 210)])
    server.popen.kill()
    assert datetime.now(UTC) < boundary
    server.popen.wait()
    have_written(1, run)
    measure("across a boundary with the broker stopped", units)
