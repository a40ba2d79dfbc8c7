"""Requests to a broker: its address, retries, and refusals as our own errors."""

import random
import re
import time
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, date
from email.utils import parsedate_to_datetime
from ipaddress import ip_address

import httpx

from mecfed import codec
from mecfed.errors import Fault, InvalidInput, MecfedError, Refusal, TooMany, Unavailable
from mecfed.model.api.problems import Problem

_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.5, 60
_REFUSALS = {kind.status: kind for kind in Refusal.__subclasses__()}
_GATEWAY_STATUSES = 502, 503, 504
_JSON = {"Content-Type": "application/json"}
# After these, the broker cannot have seen the request.
_UNSENT = httpx.ConnectError, httpx.ConnectTimeout, httpx.PoolTimeout


def _base_url(text: str) -> httpx.URL:
    with suppress(httpx.InvalidURL, ValueError):
        url = httpx.URL(text.strip())
        is_plain = not (url.userinfo or url.query or url.fragment)
        has_place = url.host and 0 < (url.port or 80) < 2**16
        if url.scheme in ("http", "https") and has_place and is_plain:
            return url
    cause = "must be an http:// or https:// URL with a host, and no password, query or fragment"
    raise InvalidInput.at(("url",), cause)


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.removesuffix(".") == "localhost"


def opened(url: str, key: str) -> httpx.Client:
    base, key = _base_url(url), key.strip()
    if not (key and key.isascii() and key.isprintable()):
        raise InvalidInput.at(("key",), "must be a key that the broker's admin has issued")
    return httpx.Client(
        base_url=base,
        headers={"Authorization": f"Bearer {key}"},
        # A transport of our own keeps a request for this machine away from HTTP_PROXY.
        transport=httpx.HTTPTransport() if is_loopback(base.host) else None,
    )


def _error(reply: httpx.Response) -> MecfedError:
    status = reply.status_code
    try:
        problem = codec.validate(Problem, codec.parse(reply.content))
    except InvalidInput:
        # A gateway's 404 must not pass for the broker's word that something does not exist.
        detail = f"{reply.url.host} answered {status} {reply.reason_phrase}, and not as a broker"
        kind = TooMany if status == 429 else Unavailable if status in _GATEWAY_STATUSES else None
        return kind(detail, reply.headers) if kind else MecfedError(detail)
    if status == 422:
        faults = [Fault(tuple(issue.loc), issue.msg) for issue in problem.errors]
        return InvalidInput(faults or [Fault((), problem.detail)])
    if status in _REFUSALS:
        return _REFUSALS[status](problem.detail, reply.headers)
    return MecfedError(f"the broker answered {status}: {problem.detail}")


def _retry_after_s(error: Refusal) -> float:
    text = (error.headers or {}).get("retry-after", "")
    with suppress(ValueError, OverflowError):
        if text.isdecimal():
            return int(text)
        moment = parsedate_to_datetime(text)
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() - time.time()
    return 0


def text_of(value: object) -> str:
    """As a query or a path spells it."""
    if isinstance(value, bool):
        return str(value).lower()
    return value.isoformat() if isinstance(value, date) else str(value)


def _route(path: str, query: Mapping[str, object]) -> httpx.URL:
    given = {name: text_of(value) for name, value in query.items() if value is not None}
    try:
        # With one slash in front, no path can name another host.
        url = httpx.URL(f"/{path.lstrip('/')}")
        return url.copy_merge_params(given) if given else url
    except (httpx.InvalidURL, UnicodeError) as error:
        raise InvalidInput.at((), f"the path or query cannot be sent: {error}") from None


def _wait_s(url: httpx.URL) -> int:
    """How long the broker is asked to hold its answer back."""
    return int(found[0]) if (found := re.match("[0-9]{1,4}", url.params.get("wait", ""))) else 0


class Connection:
    def __init__(self, url: str, key: str, timeout_s: float, retries: int) -> None:
        self._http, self._timeout_s, self._retries = opened(url, key), timeout_s, retries

    def close(self) -> None:
        self._http.close()

    def send(
        self,
        method: str,
        path: str,
        query: Mapping[str, object] | None = None,
        *,
        body: object = None,
        files: Mapping[str, bytes] | None = None,
        headers: Mapping[str, str] | None = None,
        is_repeatable: bool = False,
    ) -> httpx.Response:
        """A success, or a 304. Only a GET, or a request that `is_repeatable`, is sent again when
        the broker may have carried it out already."""
        url = _route(path, query or {})
        request = self._http.build_request(
            method,
            url,
            content=body if body is None or isinstance(body, bytes) else codec.dumps(body),
            files=files and {part: (part, data) for part, data in files.items()},
            headers={**({} if body is None else _JSON), **(headers or {})},
            timeout=httpx.Timeout(self._timeout_s + _wait_s(url), connect=10),
        )
        request.read()
        return self._retried(request, is_repeatable or method == "GET")

    def _retried(self, request: httpx.Request, is_repeatable: bool) -> httpx.Response:
        attempt = 0
        while True:
            try:
                return self._attempt(request)
            except (TooMany, Unavailable) as error:
                is_undone = isinstance(error, TooMany) or isinstance(error.__cause__, _UNSENT)
                if not (is_undone or is_repeatable):
                    doubt = f"{error}; see whether it was carried out before you send it again"
                    raise Unavailable(doubt, error.headers) from error
                asked_s = _retry_after_s(error)
                if attempt >= self._retries or asked_s > _LONGEST_PAUSE_S:
                    raise
                pause_s = min(_FIRST_PAUSE_S * 2**attempt, _LONGEST_PAUSE_S)
                time.sleep(max(asked_s, pause_s * random.uniform(0.5, 1)))
                attempt += 1

    def _attempt(self, request: httpx.Request) -> httpx.Response:
        try:
            reply = self._http.send(request)
        except httpx.HTTPError as error:
            cause = str(error).rstrip(".") or type(error).__name__
            raise Unavailable(f"no answer from {self._http.base_url}: {cause}") from error
        if reply.is_success or reply.status_code == httpx.codes.NOT_MODIFIED:
            return reply
        raise _error(reply)
