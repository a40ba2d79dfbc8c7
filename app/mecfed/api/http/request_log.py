"""What happens round every request: an id, safe headers, a log line and a metric."""

import random
import re
import time
from functools import lru_cache
from ipaddress import ip_address

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from mecfed import logs
from mecfed.api.http.addressing import SENT_METHOD
from mecfed.api.http.problems import problem
from mecfed.api.state.metrics import Metrics

_GOOD_ID = re.compile(rb"[A-Za-z0-9._-]{1,64}")
_METHODS = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"}
_HEADERS = [
    (b"x-content-type-options", b"nosniff"),
    (b"x-frame-options", b"DENY"),
    (b"cache-control", b"no-store"),
]


@lru_cache(1024)
def _is_address(text: str) -> bool:
    try:
        ip_address(text)
    except ValueError:
        return False
    return "%" not in text


def _address(scope: Scope) -> str | None:
    """The caller's. A proxy may pass on any text that a caller put in X-Forwarded-For."""
    host, _port = scope.get("client") or ("", 0)
    return host if _is_address(host[:64]) else None


class RequestLog:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        started, status = time.perf_counter(), 0
        given = next((value for name, value in scope["headers"] if name == b"x-request-id"), b"")
        request_id = given if _GOOD_ID.fullmatch(given) else b"%016x" % random.getrandbits(64)
        token = logs.request_id.set(request_id.decode())

        async def stamped(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message["headers"], *_HEADERS, (b"x-request-id", request_id)]
            await send(message)

        try:
            await self._app(scope, receive, stamped)
        except Exception as error:
            logs.failure("unexpected error", error)
            if not status:
                detail = f"unexpected error; the log has it under request {request_id.decode()}"
                await problem(500, detail)(scope, receive, stamped)
        finally:
            # The route's pattern, never the URL: people paste keys into paths and queries.
            route, seconds = getattr(scope.get("route"), "path", ""), time.perf_counter() - started
            sent = scope.get(SENT_METHOD, scope["method"])
            method = sent if sent in _METHODS else "OTHER"
            self._metrics.requests(method, route, status).observe(seconds)
            logs.event(
                "request",
                method=method,
                route=route,
                status=status,
                ms=round(seconds * 1000, 1),
                key_id=scope.get("key_id"),
                client=_address(scope),
                scheme=scope["scheme"],
            )
            logs.request_id.reset(token)
