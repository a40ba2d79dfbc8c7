"""The client, before a server that fails as a gateway or a busy broker does."""

import json
import socket
import threading
import time
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

from mecfed import Client
from mecfed.client import connection
from mecfed.errors import InvalidInput, MecfedError, TooMany, Unavailable

HANG_UP = None
TERMS = 200, {}, {"slots": 3, "from_a_later_release": 1}
GATEWAY = 502, {}, "Bad gateway"


def problem(status, **headers):
    body = {"type": "about:blank", "title": "", "status": status, "detail": "not now"}
    return status, {name.replace("_", "-"): value for name, value in headers.items()}, body


@pytest.fixture
def pauses(monkeypatch):
    slept = []
    monkeypatch.setattr(connection, "time", SimpleNamespace(sleep=slept.append, time=time.time))
    return slept


@pytest.fixture
def broker(pauses):
    """Gives its `replies` in turn, and keeps what it was `asked`."""

    class Handler(BaseHTTPRequestHandler):
        def answer(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            server.asked.append((self.path, self.headers, body))
            if reply := server.replies.pop(0):
                self.send_response(reply[0])
                for header in reply[1].items():
                    self.send_header(*header)
                self.end_headers()
                self.wfile.write(json.dumps(reply[2]).encode())

        do_GET = do_POST = answer

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked = []
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        with Client(f"http://127.0.0.1:{server.server_port}/under", "key") as server.client:
            yield server
        server.shutdown()


def test_a_read_is_tried_again_no_sooner_than_the_broker_asks(broker, pauses):
    by_date = problem(429, retry_after=formatdate(time.time() + 40, usegmt=True))
    broker.replies = [problem(503, retry_after="7"), by_date, HANG_UP, GATEWAY, TERMS]
    assert broker.client.terms().slots == 3
    assert {path for path, *_ in broker.asked} == {"/under/terms"}
    assert pauses[0] == 7
    assert 10 < pauses[1] <= 40
    assert 1 <= pauses[2] <= 2 <= pauses[3] <= 4


def test_it_gives_up_after_its_retries_or_if_the_wait_is_long(broker, pauses):
    broker.replies = [GATEWAY] * 5 + [problem(429, retry_after="3600")]
    with pytest.raises(Unavailable, match="502"):
        broker.client.terms()
    with pytest.raises(TooMany) as refused:
        broker.client.terms()
    assert (refused.value.headers["Retry-After"], len(pauses)) == ("3600", 4)


@pytest.mark.parametrize("failure", [HANG_UP, GATEWAY, problem(503)])
def test_an_outage_that_may_have_been_stored_is_not_declared_again(broker, failure):
    broker.replies = [problem(429), failure, TERMS]
    with pytest.raises(Unavailable, match="see whether it was carried out"):
        broker.client.declare_outage("north")
    assert len(broker.asked) == 2


def test_any_request_is_tried_again_if_it_never_left(pauses):
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{unanswered.getsockname()[1]}"
        with Client(url, "key", retries=2) as client, pytest.raises(Unavailable, match=url):
            client.declare_outage("north")
    assert len(pauses) == 2


def test_a_run_and_a_file_are_sent_again_as_the_same_request(broker):
    broker.replies = [HANG_UP, problem(403)] * 3
    for call in [broker.client.start_run] * 2 + [lambda: broker.client.import_readings(b"a,b")]:
        with pytest.raises(MecfedError, match="not now"):
            call()
    keys = [headers["Idempotency-Key"] for _, headers, _ in broker.asked]
    assert keys[0] == keys[1] != keys[2] == keys[3]
    assert b"a,b" in broker.asked[4][2] == broker.asked[5][2]


@pytest.mark.parametrize(
    "reply", [(404, {}, "nginx"), (200, {}, "a login page"), (302, {"Location": "/there"}, "")]
)
def test_another_servers_answer_is_not_taken_for_the_brokers(broker, reply):
    broker.replies = [reply]
    with pytest.raises(MecfedError, match=r"not (as )?a broker") as raised:
        broker.client.profile("north")
    assert type(raised.value) is MecfedError


@pytest.mark.parametrize("name", ["", ".", ".."])
def test_a_missing_id_does_not_lead_to_another_route(broker, name):
    with pytest.raises(InvalidInput):
        broker.client.end_outage("north", name)
    assert broker.asked == []
