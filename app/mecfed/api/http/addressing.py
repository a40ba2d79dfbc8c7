"""What holds for every route, however it is reached: the root path, redirects and HEAD.

Routes know none of this. They declare GET alone, and give a `Location` as if served at `/`.
"""

from urllib.parse import quote

from fastapi import FastAPI
from fastapi.routing import iter_route_contexts
from starlette.datastructures import MutableHeaders
from starlette.types import Message, Receive, Scope, Send

# Where a scope keeps HEAD, once it has been turned into GET.
SENT_METHOD = "sent_method"


def _is_within(path: str, root: str) -> bool:
    return path == root or path.startswith(f"{root}/")


def _with_other_ending(scope: Scope) -> str:
    """The router's own redirect guesses a scheme, host and port, and loses the path's escapes."""
    path, query = quote(scope["path"]), scope["query_string"].decode("latin-1")
    path = path.rstrip("/") if path.endswith("/") else f"{path}/"
    return f"{path}?{query}" if query else path


class Addressing:
    def __init__(self, app: FastAPI, root: str) -> None:
        self._app, self._root = app, root
        # A proxy may strip the root or pass it on, unless the two could not be told apart.
        self._always_stripped = any(
            route.path and _is_within(f"{root}/", f"/{route.path.split('/')[1]}")
            for route in iter_route_contexts(app.routes)
        )

    def _for_routes(self, scope: Scope) -> Scope:
        # A copy: the server goes by its own to leave out the body of a reply to HEAD.
        scope = {**scope, "root_path": self._root}
        if self._always_stripped or not _is_within(scope["path"], self._root):
            scope["path"] = self._root + scope["path"]
            scope["raw_path"] = self._root.encode() + scope["raw_path"]
        if scope["method"] == "HEAD":
            scope["method"], scope[SENT_METHOD] = "GET", "HEAD"
        return scope

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        inner = self._for_routes(scope)

        async def located(message: Message) -> None:
            if message["type"] == "http.response.start":
                if message["status"] == 307:
                    MutableHeaders(scope=message)["location"] = _with_other_ending(inner)
                elif self._root and "location" in (headers := MutableHeaders(scope=message)):
                    headers["location"] = self._root + headers["location"]
            await send(message)

        await self._app(inner, receive, located)
