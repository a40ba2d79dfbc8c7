"""Knowing a caller by its key, and holding it to the rate limit."""

import hmac
import math
import time

from starlette.concurrency import run_in_threadpool

from mecfed.errors import TooMany, Unauthenticated
from mecfed.model.api.keys import Key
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
        # Each with the keys' version at which it was found: any revocation outdates them all.
        self._known: dict[str, tuple[int, Key]] = {}
        self._full_at: dict[str, float] = {}

    def _find(self, hashed: str) -> Key | None:
        with self._database.statement() as connection:
            return keys.find(connection, hashed)

    async def identify(self, secret: str, state: State) -> Key:
        hashed = keys.digest(secret)
        if hmac.compare_digest(hashed, self._admin):
            return keys.CONFIGURED_ADMIN
        known = self._known.get(hashed)
        if known and known[0] >= state.keys_version:
            return known[1]
        key = await run_in_threadpool(self._find, hashed)
        if key is None:
            self._known.pop(hashed, None)
            raise Unauthenticated("this key is unknown or has been revoked", _CHALLENGE)
        self._known[hashed] = state.keys_version, key
        return key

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
