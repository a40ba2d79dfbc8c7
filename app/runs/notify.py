"""Delivering signed notices (Standard Webhooks), at least once."""

import asyncio
import logging
import socket
import ssl
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, datetime
from functools import cache

import httpx
from standardwebhooks import Webhook

from app import logs
from app.runs import targets
from app.settings import Settings
from app.store import subscriptions
from app.store.database import OUTAGES, Database
from app.store.subscriptions import Notice

_AT_ONCE = 16
_TIMEOUT_S = 10
# If its sender dies, a notice is sent again after this long.
_LEASE_S = 2 * _TIMEOUT_S
_LONGEST_PAUSE_S = 3600
_MAX_ATTEMPTS = 180


@cache
def _tls() -> ssl.SSLContext:
    return ssl.create_default_context()


async def _post(notice: Notice, allow_private: bool) -> int:
    url, moment = httpx.URL(notice.url), datetime.now(UTC)
    found = await asyncio.get_running_loop().getaddrinfo(
        url.raw_host, None, type=socket.SOCK_STREAM
    )
    *others, last = targets.vetted((str(entry[4][0]) for entry in found), allow_private)
    headers = {
        "host": url.netloc.decode(),
        "content-type": "application/json",
        "webhook-id": notice.id,
        "webhook-timestamp": str(int(moment.timestamp())),
        "webhook-signature": Webhook(notice.secret).sign(notice.id, moment, notice.body.decode()),
    }
    timeout = httpx.Timeout(None, connect=_TIMEOUT_S / 3)
    # No proxy and no redirect: the address that was vetted is the one connected to.
    async with httpx.AsyncClient(verify=_tls(), trust_env=False, timeout=timeout) as client:

        async def to(address: str) -> int:
            async with client.stream(
                "POST",
                url.copy_with(host=address),
                headers=headers,
                content=notice.body,
                extensions={"sni_hostname": url.raw_host.decode()},
            ) as reply:
                return reply.status_code

        for address in others:
            with suppress(httpx.ConnectError, httpx.ConnectTimeout):
                return await to(address)
        return await to(last)


def send(notice: Notice, allow_private: bool) -> str | None:
    """One attempt. Returns why it failed, if it did."""
    try:
        status = asyncio.run(asyncio.wait_for(_post(notice, allow_private), _TIMEOUT_S))
    except targets.RefusedTarget as error:
        return str(error)
    except TimeoutError:
        return f"no answer within {_TIMEOUT_S} s"
    except (httpx.HTTPError, httpx.InvalidURL, OSError, ValueError) as error:
        return f"could not be reached ({type(error).__name__})"
    return None if 200 <= status < 300 else f"answered {status}"


class NoticeSender:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings = database, settings
        self._pool = ThreadPoolExecutor(_AT_ONCE, "notice")
        self._sending: set[str] = set()

    def dispatch(self) -> None:
        """Start on the notices that are due, as far as there are free hands."""
        with self._database.read() as connection:
            if not subscriptions.due(connection, 1):
                return
        with self._database.write() as connection:
            taken = subscriptions.due(connection, _AT_ONCE - len(self._sending))
            for notice in taken:
                subscriptions.postpone(connection, notice, _LEASE_S)
        for notice in taken:
            self._sending.add(notice.id)
            self._pool.submit(self._deliver, notice)

    def _deliver(self, notice: Notice) -> None:
        try:
            error = send(notice, self._settings.allow_private_webhooks)
            if error:
                fields = {"subscription": notice.subscription, "cause": error}
                logs.event("notice not delivered", logging.WARNING, **fields)
            pause_s = min(self._settings.webhook_retry_s * 2**notice.attempts, _LONGEST_PAUSE_S)
            with suppress(*OUTAGES), self._database.write() as connection:
                subscriptions.note_attempt(connection, notice, error)
                if error and notice.attempts + 1 < _MAX_ATTEMPTS:
                    subscriptions.postpone(connection, notice, pause_s)
                else:
                    subscriptions.discard(connection, notice)
        except Exception as unexpected:
            logs.failure("a delivery failed", unexpected, subscription=notice.subscription)
        finally:
            self._sending.discard(notice.id)

    def close(self) -> None:
        self._pool.shutdown()
