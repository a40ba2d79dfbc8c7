"""Reading a site's period from the broker. One reply holds all of one publication."""

import time
from collections.abc import Iterator
from contextlib import suppress
from http import HTTPStatus

import httpx

from mecfed import codec
from mecfed.cli.following.addresses import is_loopback
from mecfed.cli.following.backoff import pauses
from mecfed.cli.messages import complain, say
from mecfed.errors import InvalidInput, MecfedError
from mecfed.model.api.routing import SitePeriod
from mecfed.model.fields import clean_address

_WAIT_S = 30  # below the minute after which many proxies give up on a quiet request
_TIMEOUT = httpx.Timeout(_WAIT_S + 15, connect=10)
_LEAST_INTERVAL_S = 0.25
_UNPUBLISHED_S = 2.0
_LONGEST_RETRY_AFTER_S = 60
_MISCONFIGURED = {401, 403, 422}


class NoPlan(MecfedError):
    """The broker could not be reached, or gave no period."""

    def __init__(self, cause: str, status: int | None = None, retry_after_s: int = 0) -> None:
        super().__init__(cause)
        self.status, self.retry_after_s = status, retry_after_s


def _base_url(text: str) -> httpx.URL:
    with suppress(httpx.InvalidURL, ValueError):
        url = httpx.URL(text)
        plain = not (url.userinfo or url.query or url.fragment)
        if url.scheme in ("http", "https") and url.host and 0 < (url.port or 80) < 2**16 and plain:
            return url
    cause = "must be an http:// or https:// URL with a host, and no password, query or fragment"
    raise InvalidInput.at(("url",), cause)


def _refusal(reply: httpx.Response) -> NoPlan:
    cause, retry_after_s = reply.reason_phrase, 0
    with suppress(InvalidInput, KeyError, TypeError):
        cause = str(codec.parse(reply.content)["detail"])[:2000]
    with suppress(KeyError, ValueError):
        retry_after_s = min(int(reply.headers["retry-after"]), _LONGEST_RETRY_AFTER_S)
    status = reply.status_code
    return NoPlan(f"the broker answered {status}: {cause}", status, retry_after_s)


class Source:
    def __init__(self, url: str, site: str, key: str) -> None:
        base = _base_url(url)
        try:
            self._site = clean_address(site)
        except ValueError as error:
            raise InvalidInput.at(("site",), str(error)) from None
        self.on_loopback = is_loopback(base.host)
        self._etag: str | None = None
        self._client = httpx.Client(
            base_url=base,
            headers={"Authorization": f"Bearer {key}"},
            timeout=_TIMEOUT,
            # A transport of our own keeps a request for this machine away from HTTP_PROXY.
            transport=httpx.HTTPTransport() if self.on_loopback else None,
        )

    def close(self) -> None:
        self._client.close()

    def read(self) -> SitePeriod | None:
        """The period. After the first, it waits for another publication, or gives `None`."""
        params, headers = {"site": self._site}, {}
        if self._etag:
            params["wait"], headers["If-None-Match"] = str(_WAIT_S), self._etag
        try:
            reply = self._client.get("routing", params=params, headers=headers)
        except httpx.HTTPError as error:
            cause = str(error).rstrip(".") or type(error).__name__
            raise NoPlan(f"cannot reach the broker: {cause}") from None
        if reply.status_code == HTTPStatus.NOT_MODIFIED and self._etag:
            return None
        if reply.status_code != HTTPStatus.OK:
            raise _refusal(reply)
        try:
            period = codec.validate(SitePeriod, codec.parse(reply.content))
        except InvalidInput as error:
            raise NoPlan(f"the broker's reply is not a site's routing: {error}") from None
        self._etag = reply.headers.get("etag")
        return period

    def publications(self) -> Iterator[SitePeriod]:
        """Each in turn, for ever. Only a wrong key or request at the start ends it."""
        run_id, trouble, backoff = None, None, pauses()
        while True:
            next_at = time.monotonic() + _LEAST_INTERVAL_S
            try:
                period = self.read()
            except NoPlan as error:
                if run_id is None and error.status in _MISCONFIGURED:
                    raise
                if trouble != str(error):
                    trouble = str(error)
                    complain(f"{trouble}; {f'following {run_id} and ' if run_id else ''}retrying")
                # Without it, the next answer comes at once and shows that the trouble is over.
                self._etag = None
                pause = max(next(backoff), error.retry_after_s)
                # After a 404 the broker is well, and may publish the site at any moment.
                time.sleep(min(pause, _UNPUBLISHED_S) if error.status == 404 else pause)
                continue
            if trouble:
                say("mecfed", "the broker gives the plan now")
            trouble, backoff = None, pauses()
            if period and period.run_id != run_id:
                run_id = period.run_id
                yield period
            # A cache on the way may answer at once, however long we ask it to wait.
            time.sleep(max(next_at - time.monotonic(), 0))
