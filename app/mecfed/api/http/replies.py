"""Replies. They bypass FastAPI's encoder, which would turn exact decimals into floats."""

from collections.abc import Iterable, Mapping
from typing import Annotated

import msgspec
from fastapi import Depends, Query, Response

from mecfed import codec
from mecfed.store.paging import Paging

Limit = Annotated[int, Query(ge=1, le=1000, description="The most items to return.")]
CURSOR = "`next` from the page before."


async def _paging(
    limit: Limit = Paging.limit,
    cursor: Annotated[str | None, Query(pattern="^[0-9]{1,18}$", description=CURSOR)] = None,
) -> Paging:
    return Paging(limit, int(cursor) if cursor else None)


Paged = Annotated[Paging, Depends(_paging)]


def embedded(document: bytes | None) -> msgspec.Raw | None:
    """Stored JSON, to go into a reply as it is."""
    return None if document is None else msgspec.Raw(document)


def reply(value: object, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    body = value if isinstance(value, bytes) else codec.dumps(value)
    return Response(body, status, headers, "application/json")


def page(items: Iterable[object], cursor: int | str | None) -> Response:
    return reply({"items": list(items), "next": None if cursor is None else str(cursor)})
