"""Files that come as the parts of a form, with their options as its other fields."""

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from typing import Any, TypeVar

from sqlalchemy import Connection
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from mecfed.api.requests import bodies
from mecfed.api.state.broker import Call
from mecfed.errors import Conflict, InvalidInput
from mecfed.model.api.imports import Part
from mecfed.store import firms, registry

Report = TypeVar("Report")

MEDIA_TYPE = "multipart/form-data"
# A workbook unpacks to many times its size, and gzip to a thousand times at most.
_PACKING = {b"PK": 20, b"\x1f\x8b": 1000}
_TRIES = 3


def limit_of(call: Call) -> bodies.Limit:
    return "max_profile_bytes" if call.key.msp else "max_market_bytes"


async def read(call: Call, parts: Collection[Part]) -> tuple[dict[Part, bytes], dict[str, Any]]:
    """The files among these parts, and the other fields."""
    files: dict[Part, bytes] = {}
    fields: dict[str, Any] = {}
    try:
        async with bodies.limited(call, limit_of(call)).form(max_files=8, max_fields=40) as form:
            for name, value in form.multi_items():
                part = next((part for part in parts if part == name), None)
                content = await value.read() if isinstance(value, UploadFile) else value.encode()
                # A browser sends an input that was left empty.
                if not content and not getattr(value, "filename", None):
                    continue
                if part is None:
                    fields[name] = content[:20_000].decode(errors="replace")
                elif part in files or not isinstance(value, UploadFile):
                    raise InvalidInput.at((name,), f"send one file, as in curl -F {name}=@FILE")
                else:
                    files[part] = content
    except (HTTPException, ClientDisconnect, ValueError):
        raise InvalidInput.at((), f"the body is not valid {MEDIA_TYPE}") from None
    return files, fields


def size_of(files: Mapping[Part, bytes]) -> int:
    """About how many bytes there are to read."""
    return sum(len(data) * _PACKING.get(data[:2], 1) for data in files.values())


def content(descriptions: Mapping[Part, str]) -> dict[str, Any]:
    """For the `requestBody` of a route's `openapi_extra`."""
    files = {
        part: {"type": "string", "format": "binary", "description": description}
        for part, description in descriptions.items()
    }
    return {MEDIA_TYPE: {"schema": {"type": "object", "properties": files}}}


def visible(connection: Connection, call: Call) -> bytes:
    """An operator's files are read against its own profile alone, so no reply tells of a rival."""
    if call.key.msp is None:
        return registry.market(connection)
    firms.require_holder(connection, call.key)
    entry = registry.get(connection, call.key.msp)
    return registry.as_market([entry.document] if entry else [], registry.terms(connection))


class Outdated(Exception):
    """What the files were read against has changed since."""


def until_current(attempt: Callable[[], Report]) -> Report:
    """Files are read outside the write lock, and read again if `attempt` raises `Outdated`."""
    for _ in range(_TRIES):
        with suppress(Outdated):
            return attempt()
    raise Conflict("these profiles kept changing during the import; nothing was stored")
