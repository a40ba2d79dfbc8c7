"""`If-Match` and `If-None-Match`, as RFC 9110 section 13 orders them.

A route evaluates them after its 403 and 404, and before it looks at the body. No reply has a
`Last-Modified`, so conditions on dates are ignored, as the RFC says.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

from fastapi import Request, Response

from mecfed.api.http.problems import documented
from mecfed.api.http.replies import reply
from mecfed.errors import PreconditionFailed
from mecfed.store.entries import digest

# Quoted, or bare as people type them.
_TAG = re.compile(r'(?:W/)?"([^"]*)"|(?:W/)?([^\s,"]+)')
# Proxies that compress add their coding: Apache and Caddy as -gzip, Jetty as --gzip.
_CODING = re.compile(r"(?:--?|[+;:._])(?:(?:x-)?gzip|gz|br|brotli|zstd|deflate|compress)$", re.I)
_MOST_PROXIES = 4


@dataclass(frozen=True)
class _Tags:
    any: bool
    named: frozenset[str]

    @classmethod
    @lru_cache(256)  # every poller sends the same
    def read(cls, *lines: str) -> Self | None:
        if not lines:
            return None
        found, named = _TAG.findall(",".join(lines)), set()
        for quoted, bare in found:
            named.add(tag := quoted or bare)
            for _ in range(_MOST_PROXIES):
                named.add(tag := _CODING.sub("", tag))
        return cls(("", "*") in found, frozenset(named))

    def match(self, etag: str | None) -> bool:
        # Even If-Match takes a weak tag. All of ours are strong, so a proxy has weakened it.
        return etag is not None and (self.any or etag.strip('"') in self.named)


class Preconditions:
    """A request's conditions. They are read by hand, as FastAPI's header parameters are slow."""

    def __init__(self, request: Request, subject: str = "it") -> None:
        self._subject = subject
        self._match = _Tags.read(*request.headers.getlist("if-match"))
        self._none_match = _Tags.read(*request.headers.getlist("if-none-match"))

    def __bool__(self) -> bool:
        return bool(self._match or self._none_match)

    def unchanged(self, etag: str | None) -> bool:
        """For a read: whether to answer 304. Raises 412 if `If-Match` does not hold."""
        if self._match and not self._match.match(etag):
            raise PreconditionFailed(f"{self._subject} has changed since that ETag: read it again")
        return bool(self._none_match and self._none_match.match(etag))

    def require(self, etag: str | None) -> None:
        """For a write: raise 412 unless they hold. `None` means that nothing is there yet."""
        if self.unchanged(etag):
            raise PreconditionFailed(f"{self._subject} exists, and If-None-Match rules that out")

    def answer(self, etag: str, make: Callable[[], Response]) -> Response:
        """A read's reply with its `ETag`: 304, or else what `make` gives."""
        response = Response(status_code=304) if self.unchanged(etag) else make()
        response.headers["ETag"] = etag
        return response

    def document(self, content: bytes) -> Response:
        """`answer` for JSON that is at hand."""
        return self.answer(etag_of(content), lambda: reply(content))


def etag_of(content: bytes) -> str:
    return f'"{digest(content)}"'


def _header(name: str, description: str) -> dict[str, Any]:
    schema = {"anyOf": [{"type": "string"}, {"type": "null"}]}
    return {"name": name, "in": "header", "description": description, "schema": schema}


_IF_MATCH = _header("if-match", "An `ETag`: refuse with 412 if it has changed since.")
# For a route's `openapi_extra` and its `responses`.
READ_HEADERS = {
    "parameters": [
        _header("If-None-Match", "The `ETag` last seen: answer 304 if nothing has changed."),
        _IF_MATCH,
    ]
}
WRITE_HEADERS = {
    "parameters": [_IF_MATCH, _header("If-None-Match", "`*`: refuse with 412 if it exists.")]
}
WRITE_REPLIES = documented(PreconditionFailed)
READ_REPLIES = WRITE_REPLIES | {304: {"description": "Nothing has changed since that `ETag`."}}
