"""Delivering notices at least once, at the pace that each subscriber asks for."""

import logging
import random
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from sqlalchemy import Connection

from mecfed import logs
from mecfed.notices import delivery
from mecfed.settings import Settings
from mecfed.store import subscriptions
from mecfed.store.database import OUTAGES, Database
from mecfed.store.subscriptions import Notice

_AT_ONCE = 16
# If its sender dies, a notice is sent again after this long.
_LEASE_S = 2 * delivery.TIMEOUT_S
_LONGEST_PAUSE_S = 3600
# An overloaded subscriber that names no time must not miss a new result for long.
_LONGEST_THROTTLE_S = 60
_MAX_ATTEMPTS = 180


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
            outcome = delivery.attempt(notice, self._settings.allow_private_webhooks)
            if outcome.error:
                fields = {"subscription": notice.subscription, "cause": outcome.error}
                logs.event("notice not delivered", logging.WARNING, **fields)
            with suppress(*OUTAGES), self._database.write() as connection:
                self._record(connection, notice, outcome)
        except Exception as unexpected:
            logs.failure("a delivery failed", unexpected, subscription=notice.subscription)
        finally:
            self._sending.discard(notice.id)

    def _record(self, connection: Connection, notice: Notice, outcome: delivery.Outcome) -> None:
        subscriptions.note_attempt(connection, notice, outcome.error)
        pause_s = min(self._settings.webhook_retry_s * 2**notice.attempts, _LONGEST_PAUSE_S)
        if outcome.gone:
            subscriptions.disable(connection, notice.subscription)
        elif outcome.retry_after_s or outcome.overloaded:
            seconds = outcome.retry_after_s or min(pause_s, _LONGEST_THROTTLE_S)
            subscriptions.pause(connection, notice.subscription, seconds)
        if outcome.error and notice.attempts + 1 < _MAX_ATTEMPTS:
            # Spread out, so that notices that failed together do not come back together.
            subscriptions.postpone(connection, notice, pause_s * random.uniform(1, 1.1))
        else:
            subscriptions.discard(connection, notice)

    def close(self) -> None:
        self._pool.shutdown()
