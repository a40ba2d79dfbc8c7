"""Plain polls take a quicker way through the server, which no caller can tell from the usual."""

import re
import socket
from contextlib import suppress

import pytest

from tests.support.processes import ADMIN

HEAD = f"HTTP/1.1\r\nHost: here\r\nAuthorization: Bearer {ADMIN}\r\n"
POLL = f"GET /federations {HEAD}\r\n".encode()
# As Java's client sends it.
UPGRADING = (
    f"POST /keys {HEAD}Connection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\n"
    'Content-Length: 18\r\n\r\n{"role": "reader"}'
).encode()


@pytest.fixture
def link(admin):
    with socket.create_connection(("127.0.0.1", admin.base_url.port), timeout=60) as connection:
        yield connection


def statuses(link, count):
    received = b""
    while len(found := re.findall(rb"HTTP/1.1 (\d+) ", received)) < count:
        received += (more := link.recv(2**16))
        assert more, received
    return [*map(int, found)]


def test_a_poll_gets_the_same_reply_with_a_query_and_without(admin):
    etag = admin.get("/federations").headers["ETag"]
    for status, headers in {
        200: {},
        304: {"If-None-Match": etag},
        401: {"Authorization": "Bearer unknown"},
        412: {"If-Match": '"other"'},
    }.items():
        headers["X-Request-Id"] = "same"
        plain, usual = (admin.get(f"/federations{q}", headers=headers) for q in ("", "?wait=0"))
        assert plain.status_code == usual.status_code == status
        assert plain.content == usual.content
        assert {**plain.headers, "date": ""} == {**usual.headers, "date": ""}


def test_a_connection_goes_on_from_polls_to_a_body_that_offers_an_upgrade(link):
    for request, status in (POLL, 200), (POLL, 200), (UPGRADING, 201), (POLL, 200):
        link.sendall(request)
        assert statuses(link, 1) == [status]


def test_requests_that_are_sent_during_a_long_poll_are_answered_after_it(link, admin):
    link.sendall(f"GET /federations?wait=0.3 {HEAD}If-None-Match: *\r\n\r\n".encode())
    # By its reply to this, the server has begun on the long poll.
    admin.get("/federations")
    link.sendall(UPGRADING + POLL)
    assert statuses(link, 3) == [304, 201, 200]


def test_headers_are_limited_after_a_poll_too(link):
    link.sendall(POLL)
    assert statuses(link, 1) == [200]
    with suppress(ConnectionError):
        link.sendall(POLL[:-2] + b"Long: " + b"x" * 100_000)
    assert statuses(link, 1) == [400]
