"""Reading request bodies: only after the key is known, and never past their limit.

FastAPI would read a body before checking the key, parse its numbers as floats, and refuse it
without a content type. So routes read their own, and `accepts` documents them.
"""

from collections.abc import Mapping
from tempfile import SpooledTemporaryFile
from typing import Any, Literal

from fastapi import Request
from starlette.requests import ClientDisconnect
from starlette.types import Message

from mecfed.api.state.broker import Call
from mecfed.errors import InvalidInput, TooLarge
from mecfed.settings import MB

Limit = Literal["max_body_bytes", "max_profile_bytes", "max_what_if_bytes", "max_market_bytes"]


def limited(call: Call, setting: Limit) -> Request:
    """The request, with a body that raises `TooLarge` as soon as it passes the limit."""
    given = call.broker.settings.model_fields_set
    if setting == "max_profile_bytes" and setting not in given and "max_body_bytes" in given:
        setting = "max_body_bytes"  # whoever set that one alone meant it for profiles too
    most: int = getattr(call.broker.settings, setting)
    refusal = TooLarge(f"the body may have at most {most:,} bytes (MECFED_{setting.upper()})")
    declared, received = call.request.headers.get("content-length", ""), 0
    if declared.isdecimal() and int(declared) > most:
        raise refusal

    async def receive() -> Message:
        nonlocal received
        message = await call.request.receive()
        received += len(message.get("body", b""))
        if received > most:
            raise refusal
        if not message.get("more_body"):
            # A sender can hold the end of its body back for as long as it likes.
            await call.confirm(await call.broker.counters.fresh())
        return message

    return Request(call.request.scope, receive)


async def read(call: Call, setting: Limit = "max_body_bytes") -> bytes:
    # On disk until its end is seen, so that a chunked body over the limit costs no memory.
    with SpooledTemporaryFile(2 * MB) as spool:
        try:
            async for chunk in limited(call, setting).stream():
                spool.write(chunk)
        except ClientDisconnect:
            raise InvalidInput.at((), "the connection closed before the body ended") from None
        spool.seek(0)
        return spool.read()


def accepts(
    model: str, examples: Mapping[str, object], required: bool = True
) -> dict[str, dict[str, Any]]:
    """`openapi_extra` for a JSON body. The first example is the one that Swagger UI fills in."""
    content = {
        "schema": {"$ref": f"#/components/schemas/{model}"},
        "examples": {name: {"value": value} for name, value in examples.items()},
    }
    return {"requestBody": {"required": required, "content": {"application/json": content}}}
