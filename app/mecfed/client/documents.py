"""Replies as our own documents: one, a list over many pages, or each change of one."""

import time
from collections.abc import Iterator, Mapping
from typing import TypeVar

import httpx
from pydantic import BaseModel, ValidationError

from mecfed import codec
from mecfed.client.connection import Connection
from mecfed.errors import InvalidInput, MecfedError
from mecfed.model.api.pages import Page

Document = TypeVar("Document", bound=BaseModel)

WAIT_S = 30  # below the minute after which many proxies give up on a quiet request
LEAST_INTERVAL_S = 0.25
_PAGE = 1000


def read(reply: httpx.Response, *kinds: type[Document]) -> Document:
    """The first of these that fits. Fields that a later release has added are left out."""
    try:
        data = codec.parse(reply.content)
    except InvalidInput as error:
        raise MecfedError(f"the reply to {reply.url.path} is not a broker's: {error}") from None
    for kind in kinds:
        try:
            return kind.model_validate(data, extra="ignore")
        except ValidationError as error:
            cause = InvalidInput.from_pydantic(error.errors(include_input=False))
    raise MecfedError(f"the reply to {reply.url.path} is not a broker's: {cause}")


def listed(
    connection: Connection, kind: type[Document], path: str, query: Mapping[str, object]
) -> Iterator[Document]:
    """A page is asked for when its first item is."""
    cursor = None
    while True:
        reply = connection.send("GET", path, {**query, "limit": _PAGE, "cursor": cursor})
        page = read(reply, Page[kind])  # type: ignore[valid-type]
        yield from page.items
        if (cursor := page.next) is None:
            return


def polled(
    connection: Connection, path: str, query: Mapping[str, object]
) -> Iterator[httpx.Response]:
    """The reply as it is now, and then whenever it has changed."""
    seen: dict[str, str] = {}
    while True:
        next_at = time.monotonic() + LEAST_INTERVAL_S
        reply = connection.send("GET", path, {**query, "wait": WAIT_S}, headers=seen)
        if reply.is_success:
            seen = {"If-None-Match": reply.headers.get("etag", "")}
            yield reply
        # A cache on the way may answer at once, however long we ask it to wait.
        time.sleep(max(next_at - time.monotonic(), 0))
