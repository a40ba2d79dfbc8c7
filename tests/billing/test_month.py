"""Three operators go through a month on a real server, which is killed on the way."""

import signal
from collections import Counter
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction as F

from mecfed import codec
from tests.billing.markets import MARKET, RATES, reading
from tests.billing.reference import half_away
from tests.support.processes import until

SOUTH, WEST = F(RATES["south"]), F(RATES["west"])


def hours(start, end):
    tick = timedelta.resolution
    length = datetime.fromisoformat(end) - datetime.fromisoformat(start)
    return F(length // tick, timedelta(hours=1) // tick)


def test_each_bill_of_an_eventful_month_is_right_to_the_cent(site, receiver):
    clock = site.clock("2026-02-28T23:10:00Z")
    settings = {"send_notices": True, "allow_private_webhooks": True}
    server = site.broker(**settings)
    admin = server.client()
    admin.ok("PUT", "/market", MARKET)
    names = "north", "south", "west"
    keys = [admin.ok("POST", "/keys", {"role": "operator", "msp": name})["key"] for name in names]
    north, south, west = map(server.client, keys)
    wanted = {"url": receiver.url, "events": ["bill.issued"]}
    west.ok("POST", "/subscriptions", wanted)

    def plans():
        return south.ok("GET", "/periods/current")["plans"]

    def report(operator, *readings):
        assert operator.ok("POST", "/readings", {"items": readings})["warnings"] == []

    def close(time):
        answer = admin.ok("POST", "/bills", {"until": f"2026-{time}Z"})
        return {bill["client"]: bill for bill in answer["items"]}, answer["disputed"]

    admin.solve()
    began = plans()[-1]["starts_at"]

    # North is down from the re-plan until 14:00, and south's users went unserved before that too.
    clock.set("2026-03-05T10:20:00Z")
    north.ok("POST", "/msps/north/outages", {"ends_at": "2026-03-05T14:00:00Z"})
    cut = until(lambda: plans()[1:], "the re-plan")[0]["starts_at"]
    report(south, reading("03-05T09:00", 6, failed=4))

    # Two disputes. North gives up the first; south leaves the second to a ruling, and one stands.
    clock.set("2026-03-10T12:00:00Z")
    times = "03-09T08:00", "03-09T09:00", "03-09T10:00"
    report(north, *(reading(time, 14) for time in times))
    report(south, *(reading(time, 8, failed=2) for time in times))
    assert len(north.ok("GET", "/usage?status=disputed")["items"]) == 3
    report(north, reading(times[0], "8.1", failed=2))
    report(admin, reading(times[1], "11.25"))
    report(south, reading(times[1], 0, failed=10))

    clock.set("2026-03-20T15:45:00Z")
    west.ok("DELETE", "/msps/west")
    admin.solve()
    left = plans()[-1]["starts_at"]

    clock.set("2026-04-01T00:05:00Z")
    march, disputed = close("04-01T00:00")
    down = hours(cut, "2026-03-05T14:00Z")
    units = 10 * (hours(began, "2026-04-01T00:00Z") - down) - 4 + F("-1.9") + F("1.25") - 2
    owed = {"south": units * SOUTH, "west": 7 * (hours(began, left) - down) * WEST}
    assert {name: bill["total"] for name, bill in march.items()} == {
        name: half_away(amount, 2) for name, amount in owed.items()
    }
    assert disputed == {"EUR": 6 * SOUTH} == {"EUR": march["south"]["disputed"]}
    days = {line["period"]: line["amount"] for line in march["south"]["lines"]}
    assert (days["2026-03-02T00:00:00Z"], days["2026-03-09T00:00:00Z"]) == (840, Decimal("830.73"))
    notice = codec.loads(until(lambda: receiver.received, "the notice")[0][2])
    assert (notice["type"], notice["data"]) == ("bill.issued", {"bill_id": march["west"]["id"]})

    # West has left, and still reports: in one hour of March it got 2 of its 7 units.
    report(west, reading("03-17T03:00", 2, "west", failed=5))
    server.stop(signal.SIGKILL)
    server = site.server(**settings)
    admin, (north, south, west) = server.client(), map(server.client, keys)

    clock.set("2026-04-02T00:00:01Z")
    april, _ = close("04-02T00:00")
    assert april["south"]["total"] == 840
    assert april["west"]["total"] == half_away(owed["west"] - 5 * WEST, 2) - F(
        march["west"]["total"]
    )
    correction = {"kind": "correction", "period": "2026-03-17T00:00:00Z", "units": -5}
    assert april["west"]["lines"][0].items() >= (correction | {"amount": Decimal("-15.83")}).items()

    assert west.ok("GET", "/bills")["items"] == [april["west"], march["west"]]
    assert south.ok("GET", f"/bills/{march['south']['id']}") == march["south"]
    issued = north.ok("GET", "/bills")["items"]
    assert Counter(bill["number"] for bill in issued) == Counter([1, 2, 3, 4])
    assert all(sum(line["amount"] for line in bill["lines"]) == bill["total"] for bill in issued)
