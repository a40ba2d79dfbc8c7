"""The client, before a real broker."""

import subprocess
import sys
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest

from mecfed import Client, Fault, InvalidInput, Profile
from mecfed.client import documents
from mecfed.errors import Conflict, Forbidden, NotFound, Unauthenticated
from tests.support.processes import ADMIN

# More digits than a float holds, and an id that a path has to escape.
PRICE, ODD = Decimal("123456789.123456789"), "süd ?#%41"
NORTH = {"id": "north", "capacity": 10, "demand": 0, "unit_cost": 0, "unit_price": 0}
SOUTH = {"id": ODD, "capacity": 0, "demand": 10, "unit_cost": 0, "unit_price": PRICE}
DAY = datetime(2027, 3, 1, tzinfo=UTC)


def test_the_client_loads_no_solver_and_no_server():
    code = "import sys, mecfed; mecfed.Client; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "httpx" in loaded
    assert not {"numba", "numpy", "sqlalchemy", "fastapi", "mecfed.game"} & set(loaded)


def test_a_day_from_profiles_to_a_bill(sqlite_site, monkeypatch):
    clock = sqlite_site.clock(DAY - timedelta(hours=1))
    server = sqlite_site.server()
    key = server.client().ok("POST", "/keys", {"role": "operator", "msp": ODD})["key"]
    monkeypatch.setattr(documents, "_PAGE", 1)
    with Client(server.url, ADMIN) as admin, Client(server.url, key) as south:
        with pytest.raises(Conflict, match="starts_at"):
            south.period()
        terms = {"slots": 2, "slot_minutes": 720, "starts_at": DAY, "currency": "EUR"}
        assert admin.set_terms(terms | {"billing": {}}) == south.terms()
        admin.set_profile(NORTH)
        admin.change_profile("north", links=[{"to": ODD, "latency_ms": 1}])
        assert south.set_profile(Profile(**SOUTH)) == south.profile(south.me().msp)
        assert [each.unit_price for each in admin.profiles()] == [0, PRICE]

        sent = south.set_forecast(ODD, date(2027, 3, 1), {"demand": [4, None]})
        assert south.forecast(ODD, "next") == sent
        assert [each.forecasts for each in south.periods(DAY, DAY + timedelta(2))] == [[ODD], []]
        assert admin.federations() is None
        results, slots = south.watch_federations(), south.watch_schedule()
        assert (next(results), next(slots).run_id) == (None, None)

        run = admin.run(admin.start_run(period="next", publish=False).id, wait=True)
        assert run.result.social_welfare == 14 * PRICE
        assert [each.after for each in admin.review(run.id).flows] == [14]
        assert [admin.publish(run.id)] == list(south.publications())
        assert admin.cancel_run(run.id).status == "succeeded"
        assert admin.federations(period="next").social_welfare == 14 * PRICE
        assert south.run(run.id).summary is None
        clock.set(DAY)
        assert [line.msp for line in next(results).federations[0].payouts] == [ODD]
        assert next(slots).flows[0].units == 4
        clock.set(DAY + timedelta(hours=12))
        assert next(slots) == south.schedule(slot=1)

        clock.set(DAY + timedelta(days=1))
        reading = {"provider": "north", "client": ODD, "at": DAY, "units": 1.5, "failed": 2.5}
        assert south.send_readings([reading]).count == 1
        assert [each.side for each in admin.readings(DAY)] == ["client"]
        assert [row.billed for row in south.usage(date(2027, 3, 1))] == [Decimal("1.5"), 10]
        (bill,) = admin.close_books(DAY + timedelta(days=1)).items
        assert bill.total == round(Decimal("11.5") * PRICE / 2, 2)
        assert [bill] == list(south.bills()) == [south.bill(bill.id)]
        assert str(bill.total).encode() in south.focus_csv(bill.id)

        south.set_forecast(ODD, "next", {"demand": 1})
        south.remove_forecast(ODD, "next")
        with pytest.raises(NotFound):
            south.forecast(ODD, "next")
        with pytest.raises(Forbidden):
            south.profile("north")
        with pytest.raises(InvalidInput) as refused:
            south.change_profile(ODD, capacity=0.5)
        assert refused.value.faults == [Fault(("capacity",), "must be a whole number of units")]
    with Client(server.url, "wrong") as stranger, pytest.raises(Unauthenticated):
        stranger.me()
