"""What a subscriber's answer does to the notices that follow. The clock is moved, not awaited."""

import socket
import threading
from contextlib import closing
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import pytest

from mecfed.notices.sender import NoticeSender
from mecfed.settings import Settings
from mecfed.store import subscriptions
from mecfed.store.database import now
from mecfed.store.paging import Paging
from mecfed.store.schema import open_database
from tests.support.receiver import receiving

HOUR = 3600


class Notices:
    def __init__(self, database, receiver):
        self.database, self.receiver, self.clock_s = database, receiver, 0
        self.do(subscriptions.create, "owner", receiver.url, 9)

    def do(self, function, *arguments):
        with self.database.write() as connection:
            return function(connection, *arguments)

    def publish(self):
        self.do(subscriptions.announce, b"{}")

    def sent_at(self, seconds):
        """How many notices arrive when the clock has been moved this far."""
        self.clock_s, before = seconds, len(self.receiver.received)
        settings = Settings(allow_private_webhooks=True, webhook_retry_s=600)
        with closing(NoticeSender(self.database, settings)) as sender:
            sender.dispatch()
        return len(self.receiver.received) - before

    @property
    def last_error(self):
        return self.do(subscriptions.page, Paging(1), "owner")[0][0].last_error


@pytest.fixture
def notices_on(receiver, monkeypatch, request):
    def make(site):
        notices = Notices(open_database(site.database_url), receiver)
        request.addfinalizer(notices.database.close)
        monkeypatch.setattr(subscriptions, "now", lambda c: now(c) + timedelta(0, notices.clock_s))
        notices.publish()
        return notices

    return make


def test_410_ends_that_subscribers_notices_and_no_others(site, notices_on, receiver):
    notices, receiver.status = notices_on(site), 500
    notices.sent_at(0)
    with receiving() as other:
        notices.do(subscriptions.create, "owner", other.url, 9)
        notices.publish()
        receiver.status = 410
        assert notices.sent_at(0) == 1
        notices.publish()
        assert notices.sent_at(100 * HOUR) == 0
        assert len(other.received) == 2
    assert notices.do(subscriptions.waiting) == 0
    assert "410" in notices.last_error


def test_retry_after_holds_back_every_notice_to_that_subscriber(site, notices_on, receiver):
    notices, receiver.status, receiver.headers = notices_on(site), 503, {"Retry-After": "7200"}
    assert notices.sent_at(0) == 1
    receiver.status = 204
    with receiving() as other:
        notices.do(subscriptions.create, "owner", other.url, 9)
        notices.publish()
        assert (notices.sent_at(1.9 * HOUR), len(other.received)) == (0, 1)
    assert notices.sent_at(2 * HOUR) == 2
    assert (notices.last_error, notices.do(subscriptions.waiting)) == (None, 0)


@pytest.mark.parametrize(
    ("header", "hours"),
    [
        (lambda: format_datetime(datetime.now(UTC) + timedelta(hours=3), usegmt=True), 3),
        (lambda: (datetime.now(UTC) + timedelta(hours=3)).ctime(), 3),
        (lambda: "9" * 500, 24),
        # These leave the usual pause of ten minutes.
        *((lambda text=text: text, 0.19) for text in ("1", "-5", "soon", "1 Jan 2001 00:00 GMT")),
    ],
)
def test_retry_after_may_be_a_date_and_lasts_a_day_at_most(
    sqlite_site, notices_on, receiver, header, hours
):
    notices = notices_on(sqlite_site)
    receiver.status, receiver.headers = 429, {"Retry-After": header()}
    assert [notices.sent_at(at * HOUR) for at in (0, hours - 0.1, hours)] == [1, 0, 1]


@pytest.mark.parametrize(("status", "held"), [(429, True), (502, True), (504, True), (500, False)])
def test_an_overloaded_subscriber_is_left_alone_for_a_while(
    sqlite_site, notices_on, receiver, status, held
):
    notices, receiver.status = notices_on(sqlite_site), status
    notices.sent_at(0)
    notices.publish()
    assert [notices.sent_at(0), notices.sent_at(60)] == ([0, 1] if held else [1, 0])


def test_an_attempt_ends_on_time_though_its_look_up_has_not(sqlite_site, notices_on, monkeypatch):
    notices, released, ended = notices_on(sqlite_site), threading.Event(), threading.Event()

    def slow(*_, **__):
        released.wait(30)
        ended.set()
        raise socket.gaierror

    monkeypatch.setattr(socket, "getaddrinfo", slow)
    monkeypatch.setattr("mecfed.notices.delivery.TIMEOUT_S", 0.2)
    assert (notices.sent_at(0), ended.is_set()) == (0, False)
    released.set()
    assert notices.last_error == "no answer within 0.2 s"
