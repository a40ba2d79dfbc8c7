from contextlib import closing
from itertools import count

import pytest

from tests.periods.market import DAY, FIRST_DAY, TERMS, Day, market
from tests.periods.stepped import Stepped
from tests.support.processes import Site


@pytest.fixture(scope="session")
def _brokers(request, tmp_path_factory):
    """One for each database, 14 hours ahead of UTC."""
    started = {}

    def get(kind):
        if kind not in started:
            folder = tmp_path_factory.mktemp("periods")
            url = f"sqlite:///{folder}/mecfed.sqlite3"
            if kind == "postgres":
                url = request.getfixturevalue("postgres").new_database()
            site = Site(url, folder, zone="Pacific/Kiritimati")
            request.addfinalizer(site.close)
            clock = site.clock(FIRST_DAY)
            server = site.broker(send_notices=True, allow_private_webhooks=True)
            # Further apart than anything can be planned ahead.
            started[kind] = server, clock, (FIRST_DAY + 500 * n * DAY for n in count())
        return started[kind]

    return get


@pytest.fixture(params=["sqlite", "postgres"])
def day(request, _brokers):
    server, clock, days = _brokers(request.param)
    # Removing the MSPs drops their forecasts, and passing an id on by a new key its outages.
    admin = server.client()
    admin.ok("PUT", "/market", {"terms": TERMS, "msps": []})
    for each in market()["msps"]:
        admin.ok("POST", "/keys", {"role": "operator", "msp": each["id"]})
    return Day(server, clock, next(days))


@pytest.fixture
def own_day(sqlite_site):
    """For a test that changes the terms."""
    clock = sqlite_site.clock(FIRST_DAY)
    return Day(sqlite_site.broker(), clock, FIRST_DAY)


@pytest.fixture
def stepped(site, monkeypatch):
    with closing(Stepped(site.database_url, monkeypatch)) as broker:
        yield broker
