"""A broker in the test's own process, with a clock that stands still."""

import asyncio
from contextlib import closing
from datetime import datetime

import httpx
import pytest

from mecfed import clock, codec
from mecfed.api import application
from mecfed.api.state.broker import Broker
from mecfed.runs import lifecycle
from mecfed.runs.documents import retrieval
from mecfed.runs.processes import child, solving
from mecfed.settings import Settings
from mecfed.store.schema import open_database
from tests.billing.markets import MARKET
from tests.support.processes import ADMIN, Client


class _InProcess(httpx.BaseTransport):
    def __init__(self, app):
        self._asgi = httpx.ASGITransport(app)

    def handle_request(self, request):
        async def send():
            reply = await self._asgi.handle_async_request(request)
            return httpx.Response(
                reply.status_code, headers=reply.headers, content=await reply.aread()
            )

        return asyncio.run(send())


class Caller(httpx.Client):
    ok = Client.ok

    def refused(self, method, path, body=None, **more):
        """The status and the detail."""
        reply = self.request(method, path, content=body and codec.dumps(body), **more)
        return reply.status_code, reply.json().get("detail")

    def report(self, *readings):
        return self.ok("POST", "/readings", {"items": readings})

    def close_books(self, until, query=""):
        """By provider and client, the new bills."""
        bills = self.ok("POST", f"/bills{query}", {"until": f"2026-{until}Z"})["items"]
        return {(bill["provider"], bill["client"]): bill for bill in bills}

    def totals(self, until):
        return {client: bill["total"] for (_, client), bill in self.close_books(until).items()}

    def usage(self, query=""):
        return self.ok("GET", f"/usage?limit=1000&{query}")["items"]


class Office:
    def __init__(self, database, app):
        self.database, self.broker, self._app = database, app.state.broker, app
        self.admin = self.caller(ADMIN)

    def caller(self, key):
        headers = {"Authorization": f"Bearer {key}"}
        return Caller(base_url="http://broker", headers=headers, transport=_InProcess(self._app))

    def key(self, role, msp=None, **more):
        return self.caller(self.admin.ok("POST", "/keys", {"role": role, "msp": msp} | more)["key"])

    def at(self, time):
        self.now = datetime.fromisoformat(f"2026-{time}Z")

    def solve(self, **options):
        run_id = self.admin.ok("POST", "/runs", options)["id"]
        with self.database.write() as connection:
            run = lifecycle.claim(connection, run_id)
            solved = solving.solve(retrieval.inputs(connection, run), 1, run.is_what_if)
            assert lifecycle.succeed(connection, run, *solved)
        return run_id

    def change_terms(self, **terms):
        return self.admin.refused("PUT", "/terms", self.admin.ok("GET", "/terms") | terms)


@pytest.fixture(scope="session")
def _app():
    """Its routes take long to set up, and ask for their broker at each request."""
    return {}


def _office(site, apps, monkeypatch):
    with closing(open_database(site.database_url)) as database:
        broker = Broker(database, Settings(admin_key=ADMIN, allow_private_webhooks=True))
        app = apps["app"] = apps.get("app") or application.create(broker)
        app.state.broker = broker
        office = Office(database, app)
        monkeypatch.setattr(clock, "now", lambda _reading=None: office.now)
        monkeypatch.setattr(child, "report", lambda *_: None)
        office.at("03-01T00:00")
        office.admin.ok("PUT", "/market", MARKET)
        office.solve()
        with closing(broker.counters):
            yield office


@pytest.fixture
def office(site, _app, monkeypatch):
    """On each database. `MARKET` has been in force since March began."""
    yield from _office(site, _app, monkeypatch)


@pytest.fixture
def sqlite_office(sqlite_site, _app, monkeypatch):
    yield from _office(sqlite_site, _app, monkeypatch)
