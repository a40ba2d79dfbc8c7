"""Errors as application/problem+json (RFC 9457). No error echoes the input."""

import logging
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.routing import Match

from mecfed import codec, logs
from mecfed.errors import Fault, InvalidInput, Refusal
from mecfed.store.database import OUTAGES

MEDIA_TYPE = "application/problem+json"
EXPECTED = RequestValidationError, InvalidInput, Refusal, HTTPException, *OUTAGES
_MOST_FAULTS = 3100


def _printable(text: str, most: int) -> str:
    # A lone surrogate in a field's name cannot be written as UTF-8.
    return text[:most].encode(errors="backslashreplace").decode()


def problem(
    status: int, detail: str, faults: Sequence[Fault] = (), headers: Mapping[str, str] | None = None
) -> Response:
    body: dict[str, Any] = {"type": "about:blank", "title": HTTPStatus(status).phrase}
    body |= {"status": status, "detail": _printable(detail, 2000)}
    if faults:
        body["errors"] = [
            {
                "loc": [p if isinstance(p, int) else _printable(p, 200) for p in fault.loc],
                "msg": _printable(fault.msg, 1000),
            }
            for fault in faults[:_MOST_FAULTS]
        ]
    if status == 503:
        headers = {"Retry-After": "2"}
    return Response(codec.dumps(body), status, headers, MEDIA_TYPE)


def documented(*kinds: type[Refusal] | type[InvalidInput]) -> dict[int | str, dict[str, Any]]:
    """The OpenAPI responses for these errors."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {
        getattr(kind, "status", 422): {"description": kind.__doc__, "content": content}
        for kind in kinds
    }


def _allowed(request: Request) -> str:
    """Starlette names the methods of the first route at a path, and we have one for each."""
    return ", ".join(
        "GET, HEAD" if method == "GET" else method
        for method in ("GET", "POST", "PUT", "PATCH", "DELETE")
        if any(
            route.matches({**request.scope, "method": method})[0] == Match.FULL
            for route in request.app.routes
        )
    )


async def answer(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        error = InvalidInput.from_pydantic(error.errors())
    if isinstance(error, InvalidInput):
        return problem(422, str(error), error.faults)
    if isinstance(error, Refusal):
        return problem(error.status, str(error), headers=error.headers)
    if isinstance(error, HTTPException):
        headers = {"Allow": _allowed(request)} if error.status_code == 405 else error.headers
        unknown = f"there is no such route; see {request.scope['root_path']}/docs"
        detail = unknown if error.status_code == 404 else error.detail
        return problem(error.status_code, detail, headers=headers)
    logs.event("the database is unavailable", logging.WARNING, error=type(error).__name__)
    return problem(503, "the database is unavailable; try again shortly")


def install(app: FastAPI) -> None:
    for kind in EXPECTED:
        app.add_exception_handler(kind, answer)
