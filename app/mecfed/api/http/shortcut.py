"""A way round FastAPI's router and injection, which cost more than the answer to a plain poll."""

from collections.abc import Awaitable, Callable
from types import SimpleNamespace

from fastapi import Request, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from mecfed.api.http import problems


class Shortcut:
    """Answers a GET of one path that has no query. Its route answers the rest."""

    def __init__(
        self, app: ASGIApp, path: str, answer: Callable[[Request], Awaitable[Response]]
    ) -> None:
        self._app, self._route, self._answer = app, SimpleNamespace(path=path), answer

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if (
            scope.get("method") != "GET"
            or scope["query_string"]
            or scope["path"] != scope["root_path"] + self._route.path
        ):
            return await self._app(scope, receive, send)
        scope["route"], request = self._route, Request(scope, receive)
        try:
            response = await self._answer(request)
        except problems.EXPECTED as error:
            response = await problems.answer(request, error)
        await response(scope, receive, send)
