"""Conditional requests and long polls."""

import time
from collections.abc import Awaitable, Callable

from fastapi import Response

from mecfed.api.http.preconditions import Preconditions
from mecfed.api.state.broker import Call
from mecfed.store.state import State

LONGEST_WAIT_S = 3600
WAIT = "Seconds to hold a 304 back, in case of a change."

# An ETag, and how to make the reply that it stands for.
Version = tuple[str, Callable[[], Awaitable[Response]]]


async def poll(call: Call, wait: float, look: Callable[[State], Awaitable[Version]]) -> Response:
    """Reply as soon as the ETag is not the one that the caller has seen, or 304 after `wait`."""
    broker, current = call.broker, call.state
    conditions, deadline = Preconditions(call.request, "the result"), time.monotonic() + wait
    while True:
        etag, render = await look(current)
        if not conditions.unchanged(etag):
            response = await render()
            response.raw_headers.append((b"etag", etag.encode()))
            return response
        if time.monotonic() >= deadline or await call.should_end():
            return Response(status_code=304, headers={"ETag": etag})
        current = await broker.counters.soon()
        await call.confirm(current)
