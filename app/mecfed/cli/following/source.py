"""Reading a site's plans from the broker. One reply holds all of a publication."""

import time
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from http import HTTPStatus

import httpx

from mecfed import clock, codec
from mecfed.cli.following.backoff import pauses
from mecfed.cli.following.held import Held
from mecfed.cli.messages import complain, say
from mecfed.client.connection import is_loopback, opened
from mecfed.client.documents import LEAST_INTERVAL_S, WAIT_S
from mecfed.errors import InvalidInput, MecfedError
from mecfed.model.api.routing import SitePeriod, SitePlan
from mecfed.model.fields import clean_address

_TIMEOUT = httpx.Timeout(WAIT_S + 15, connect=10)
_UNPUBLISHED_S = 2.0
_LONGEST_RETRY_AFTER_S = 60
_MISCONFIGURED = {401, 403, 422}


class NoPlan(MecfedError):
    """The broker could not be reached, or gave no period."""

    def __init__(self, cause: str, status: int | None = None, retry_after_s: int = 0) -> None:
        super().__init__(cause)
        self.status, self.retry_after_s = status, retry_after_s


class _Unpublished(NoPlan):
    """The broker itself says that it has none. A gateway before a stopped one may say 404 too."""


def _refusal(reply: httpx.Response) -> NoPlan:
    status, cause, retry_after_s, kind = reply.status_code, reply.reason_phrase, 0, NoPlan
    with suppress(InvalidInput, KeyError, TypeError):
        cause = str(codec.parse(reply.content)["detail"])[:2000]
        # A market without times has no next period, and says so with 409.
        kind = _Unpublished if status in (HTTPStatus.NOT_FOUND, HTTPStatus.CONFLICT) else NoPlan
    with suppress(KeyError, ValueError):
        retry_after_s = min(int(reply.headers["retry-after"]), _LONGEST_RETRY_AFTER_S)
    return kind(f"the broker answered {status}: {cause}", status, retry_after_s)


def _next_start(plan: SitePlan, now: datetime) -> datetime | None:
    """A period's own plan says when it begins. A standing one has the market's first period."""
    if plan.starts_at and plan.starts_at > now:
        return plan.starts_at
    slot, span = plan.slot_at(now)
    return span[0] + (len(plan.slots) - slot) * (span[1] - span[0]) if span else None


class Source:
    def __init__(self, url: str, site: str, key: str) -> None:
        try:
            self.site = clean_address(site)
        except ValueError as error:
            raise InvalidInput.at(("site",), str(error)) from None
        self._client = opened(url, key)
        self._etag: str | None = None
        self.on_loopback = is_loopback(self._client.base_url.host)
        self.url = str(self._client.base_url).rstrip("/")

    def close(self) -> None:
        self._client.close()

    def _get(self, etag: str | None = None, **params: str) -> tuple[SitePeriod | None, str | None]:
        """The period and its ETag; no period if that is still `etag`."""
        params, headers = {"site": self.site} | params, {}
        if etag:
            params["wait"], headers["If-None-Match"] = str(WAIT_S), etag
        try:
            reply = self._client.get("routing", params=params, headers=headers, timeout=_TIMEOUT)
        except httpx.HTTPError as error:
            cause = str(error).rstrip(".") or type(error).__name__
            raise NoPlan(f"cannot reach the broker: {cause}") from None
        if reply.status_code == HTTPStatus.NOT_MODIFIED and etag:
            return None, etag
        if reply.status_code != HTTPStatus.OK:
            raise _refusal(reply)
        try:
            return codec.validate(SitePeriod, codec.parse(reply.content)), reply.headers.get("etag")
        except InvalidInput as error:
            raise NoPlan(f"the broker's reply is not a site's routing: {error}") from None

    def read(self) -> Held | None:
        """The plans. After the first time, it waits for a change, or gives `None`."""
        period, self._etag = self._get(self._etag)
        return Held(plan=period, next=period.next, until=period.until) if period else None

    def _with_next(self, held: Held) -> Held:
        """While no plan in force has the site, the next period's may, or may no longer."""
        now = clock.now()
        try:
            plan, _ = self._get(period="next")
        except _Unpublished:
            plan = None
        except NoPlan:
            return held
        until = _next_start(plan, now) if plan else None
        return Held(plan=held.at(now), next=plan if until else None, until=until)

    def changes(self, held: Held) -> Iterator[Held]:
        """What to hold after the first attempt, and then each change. Only a wrong key or
        request ends it: at that attempt, or while nothing is held."""
        is_first, trouble, backoff = True, None, pauses()
        while True:
            next_at = time.monotonic() + LEAST_INTERVAL_S
            try:
                found = self.read() or held
            except NoPlan as error:
                if error.status in _MISCONFIGURED and (is_first or not held.plans):
                    raise
                if trouble != str(error):
                    trouble, plan = str(error), held.at(clock.now())
                    complain(
                        f"{trouble}; {f'following {plan.run_id} and ' if plan else ''}retrying"
                    )
                # Without it, the next answer comes at once and shows that the trouble is over.
                self._etag = None
                found = self._with_next(held) if isinstance(error, _Unpublished) else held
                pause = max(next(backoff), error.retry_after_s)
                # After a 404 the broker is well, and may publish the site at any moment.
                pause = min(pause, _UNPUBLISHED_S) if error.status == 404 else pause
                next_at = time.monotonic() + pause
            else:
                if trouble:
                    say("mecfed", "the broker gives the plan now")
                trouble, backoff = None, pauses()
            if is_first or found != held:
                yield found
            is_first, held = False, found
            # A cache on the way may answer at once, however long we ask it to wait.
            time.sleep(max(next_at - time.monotonic(), 0))
