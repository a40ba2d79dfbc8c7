"""Knowing a caller by its key, and holding it to the rate limit."""

import hmac
import math
import time
from datetime import datetime

from starlette.concurrency import run_in_threadpool

from mecfed.errors import TooMany, Unauthenticated
from mecfed.model.api.keys import Key
from mecfed.model.periods import spelled
from mecfed.settings import Settings
from mecfed.store import keys
from mecfed.store.database import Database
from mecfed.store.state import State

_CHALLENGE = {"WWW-Authenticate": "Bearer"}


def bearer(header: str | None) -> str:
    scheme, _, secret = (header or "").partition(" ")
    if scheme.lower() != "bearer" or not secret.strip():
        raise Unauthenticated("send a key in the header 'Authorization: Bearer KEY'", _CHALLENGE)
    return secret.strip()


class Authenticator:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._per_minute = database, settings.rate_limit_per_minute
        admin = settings.admin_key
        self._admin = keys.digest(admin.get_secret_value()) if admin else ""
        # Each with the keys' version at which it was found: any change outdates them all.
        self._known: dict[str, tuple[int, Key]] = {}
        self._used: dict[str, datetime] = {}
        self._stored: dict[str, datetime] = {}
        self._full_at: dict[str, float] = {}

    def _find(self, hashed: str) -> Key | None:
        with self._database.statement() as connection:
            return keys.find(connection, hashed)

    async def identify(self, secret: str, state: State) -> Key:
        hashed = keys.digest(secret)
        if hmac.compare_digest(hashed, self._admin):
            return keys.CONFIGURED_ADMIN
        version, key = self._known.get(hashed, (-1, None))
        if key is None or version < state.keys_version:
            if (key := await run_in_threadpool(self._find, hashed)) is None:
                self._known.pop(hashed, None)
                raise Unauthenticated("this key is unknown or has been revoked", _CHALLENGE)
            self._known[hashed] = state.keys_version, key
        if key.expires_at and key.expires_at <= state.now:
            how = "was replaced, and stopped working" if key.by_old_secret else "expired"
            raise Unauthenticated(f"this key {how} at {spelled(key.expires_at)}", _CHALLENGE)
        self._used[key.id] = state.now
        return key

    def with_use(self, key: Key) -> Key:
        """With a use that this process has not stored yet."""
        known = filter(None, [key.last_used_at, self._used.get(key.id)])
        return key.model_copy(update={"last_used_at": max(known, default=None)})

    def store_use(self) -> None:
        """Called now and then, so that no request waits for a write."""
        used = self._used.copy()
        if new := dict(used.items() - self._stored.items()):
            with self._database.write() as connection:
                keys.note_use(connection, new)
            self._stored = used

    def admit(self, key: Key) -> None:
        """A bucket that holds a minute's requests, kept as the time when it will be full again."""
        if not self._per_minute:
            return
        moment = time.monotonic()
        owed_s = max(self._full_at.get(key.id, moment) - moment, 0) + 60 / self._per_minute
        if owed_s > 60:
            raise TooMany(
                f"a key may make {self._per_minute:,} requests a minute "
                "(MECFED_RATE_LIMIT_PER_MINUTE)",
                {"Retry-After": str(math.ceil(owed_s - 60))},
            )
        self._full_at[key.id] = moment + owed_s
