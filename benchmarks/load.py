"""A small HTTP load generator, for loopback only. Each call ends after its seconds."""

import re
import selectors
import socket
import statistics
import time

_LENGTH = re.compile(rb"content-length: (\d+)", re.IGNORECASE)


def conditional(client, seen, status):
    """The headers with which a client that has seen a reply gets this status."""
    unchanged = {"If-None-Match": seen.headers["ETag"]} if status == 304 else {}
    return {"Authorization": client.headers["Authorization"]} | unchanged


def hammer(port, headers, status, seconds, path="/federations", connections=16):
    """Poll a path on every connection. Returns requests a second, and the p99 in ms."""
    lines = "".join(f"{name}: {value}\r\n" for name, value in headers.items())
    request = f"GET {path} HTTP/1.1\r\nHost: localhost\r\n{lines}\r\n".encode()
    waits, started = [], time.perf_counter()
    with selectors.DefaultSelector() as selector:
        for _ in range(connections):
            link = socket.create_connection(("127.0.0.1", port), timeout=30)
            selector.register(link, selectors.EVENT_READ, [time.perf_counter(), b""])
            link.sendall(request)
        while selector.get_map():
            ready = selector.select(30)
            assert ready, "the server stopped answering"
            for key, _ in ready:
                received = key.fileobj.recv(1 << 20)
                assert received, "the server closed a connection"
                key.data[1] += received
                head, ended, body = key.data[1].partition(b"\r\n\r\n")
                length = _LENGTH.search(head)
                if not ended or len(body) < (int(length[1]) if length else 0):
                    continue
                assert int(head[9:12]) == status, head
                now = time.perf_counter()
                waits.append(now - key.data[0])
                if now - started < seconds:
                    key.data[:] = now, b""
                    key.fileobj.sendall(request)
                else:
                    selector.unregister(key.fileobj).fileobj.close()
    rate = len(waits) / (time.perf_counter() - started)
    return rate, statistics.quantiles(waits, n=100)[-1] * 1000
