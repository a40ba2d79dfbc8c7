"""One attempt to deliver a signed notice, and what its answer means (Standard Webhooks)."""

import asyncio
import socket
import ssl
import threading
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC
from email.utils import parsedate_to_datetime
from functools import cache

import httpx
from standardwebhooks import Webhook

from mecfed import clock
from mecfed.notices import targets
from mecfed.store.subscriptions import Notice

TIMEOUT_S = 10
_LONGEST_RETRY_AFTER_S = 86_400


@dataclass(frozen=True)
class Outcome:
    error: str | None = None  # why the attempt failed, if it did
    gone: bool = False  # the subscriber wants no more notices
    overloaded: bool = False
    retry_after_s: float = 0


@cache
def _tls() -> ssl.SSLContext:
    return ssl.create_default_context()


async def _addresses(host: bytes) -> list[str]:
    """A look-up cannot be cancelled, and a loop waits for its own threads as it closes."""
    found: Future[list[str]] = Future()
    found.set_running_or_notify_cancel()

    def look_up() -> None:
        try:
            entries = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
            found.set_result([str(entry[4][0]) for entry in entries])
        except (OSError, ValueError) as error:
            found.set_exception(error)

    threading.Thread(target=look_up, name="look-up", daemon=True).start()
    return await asyncio.wrap_future(found)


async def _post(notice: Notice, allow_private: bool) -> httpx.Response:
    url, moment = httpx.URL(notice.url), clock.now()
    *others, last = targets.vetted(await _addresses(url.raw_host), allow_private)
    headers = {
        "host": url.netloc.decode(),
        "content-type": "application/json",
        "webhook-id": notice.id,
        "webhook-timestamp": str(int(moment.timestamp())),
        "webhook-signature": Webhook(notice.secret).sign(notice.id, moment, notice.body.decode()),
    }
    timeout = httpx.Timeout(None, connect=TIMEOUT_S / 3)
    # No proxy and no redirect: the address that was vetted is the one connected to.
    async with httpx.AsyncClient(verify=_tls(), trust_env=False, timeout=timeout) as client:

        async def to(address: str) -> httpx.Response:
            async with client.stream(
                "POST",
                url.copy_with(host=address),
                headers=headers,
                content=notice.body,
                extensions={"sni_hostname": url.raw_host.decode()},
            ) as reply:
                return reply

        for address in others:
            with suppress(httpx.ConnectError, httpx.ConnectTimeout):
                return await to(address)
        return await to(last)


def _retry_after_s(header: str) -> float:
    """The header holds seconds or a date. Anything else asks for nothing."""
    try:
        if header.isdecimal():
            seconds = float(header)
        else:
            date = parsedate_to_datetime(header)
            seconds = (date.replace(tzinfo=date.tzinfo or UTC) - clock.now()).total_seconds()
    except (ValueError, OverflowError):
        return 0
    return min(max(seconds, 0), _LONGEST_RETRY_AFTER_S)


def attempt(notice: Notice, allow_private: bool) -> Outcome:
    try:
        reply = asyncio.run(asyncio.wait_for(_post(notice, allow_private), TIMEOUT_S))
    except targets.RefusedTarget as error:
        return Outcome(str(error))
    except TimeoutError:
        return Outcome(f"no answer within {TIMEOUT_S} s")
    except (httpx.HTTPError, httpx.InvalidURL, OSError, ValueError) as error:
        return Outcome(f"could not be reached ({type(error).__name__})")
    if reply.is_success:
        return Outcome()
    if reply.status_code == 410:
        return Outcome("answered 410, so it gets no more notices; subscribe again", gone=True)
    return Outcome(
        f"answered {reply.status_code}",
        overloaded=reply.status_code in (429, 502, 504),
        retry_after_s=_retry_after_s(reply.headers.get("retry-after", "")),
    )
