"""What the routes share, and how a route asks for its caller."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request
from fastapi.security import HTTPBearer

from mecfed.api.http.problems import documented
from mecfed.api.state.authentication import Authenticator, bearer
from mecfed.api.state.counters import CounterReader
from mecfed.api.state.metrics import Metrics
from mecfed.api.state.plans import Plans
from mecfed.api.state.run_cache import RunCache
from mecfed.errors import Forbidden, InvalidInput, NotFound, TooMany, Unauthenticated, Unavailable
from mecfed.model.api.keys import Key, Role
from mecfed.model.fields import clean_id, id_key
from mecfed.runs.processes.background import Background
from mecfed.runs.processes.offload import caller
from mecfed.runs.processes.periodic import PeriodicTask
from mecfed.settings import Settings
from mecfed.store import firms
from mecfed.store.database import Database
from mecfed.store.state import State

# What any route that takes a key may answer.
KEYED_ERRORS = documented(Unauthenticated, Forbidden, InvalidInput, TooMany, Unavailable)


class Broker:
    def __init__(self, database: Database, settings: Settings) -> None:
        self.database, self.settings = database, settings
        self.counters, self.authenticator = (
            CounterReader(database),
            Authenticator(database, settings),
        )
        key_use = PeriodicTask("use of keys", 10, self.authenticator.store_use)
        self.plans, self.background = Plans(database), Background(database, settings, key_use)
        self.cache, self.metrics = RunCache(database), Metrics()
        self.closing = False  # long polls end when this is set


@dataclass(frozen=True)
class Call:
    broker: Broker
    request: Request
    key: Key
    state: State  # the counters as of the request's arrival

    async def should_end(self) -> bool:
        """Whether a long poll has lost its point."""
        return self.broker.closing or await self.request.is_disconnected()

    async def confirm(self, current: State) -> None:
        """After a wait: the key may have been revoked, or its id passed to another firm."""
        secret = bearer(self.request.headers.get("authorization"))
        key = await self.broker.authenticator.identify(secret, current)
        if key.former != self.key.former:
            firms.refuse_former(key)

    def must_own(self, msp_id: str) -> None:
        """Refuse an operator alike whether or not another's id is registered."""
        if self.key.msp is not None and id_key(self.key.msp) != id_key(msp_id):
            raise Forbidden(f"this key is for the MSP {self.key.msp!r} alone")

    def must_hold(self, msp_id: str) -> None:
        """As `must_own`, for what is registered under the id today."""
        self.must_own(msp_id)
        firms.refuse_former(self.key)


def named(text: str) -> str:
    """An id from a path. What cannot be an id names nothing."""
    try:
        return clean_id(text)
    except ValueError as error:
        raise NotFound(f"nothing has this id: {error}") from None


class _Roles(HTTPBearer):
    def __init__(self, *roles: Role) -> None:
        super().__init__(scheme_name="key", description="Paste a key, without the word Bearer.")
        self._roles = roles

    async def __call__(self, request: Request) -> Call:  # type: ignore[override]
        broker: Broker = request.app.state.broker
        secret = bearer(request.headers.get("authorization"))
        current = await broker.counters.fresh()
        key = await broker.authenticator.identify(secret, current)
        request.scope["key_id"] = key.id
        caller.set(key)
        broker.authenticator.admit(key)
        if key.role not in self._roles:
            raise Forbidden(f"this needs the role {' or '.join(self._roles)}, not {key.role}")
        return Call(broker, request, key, current)


anyone = _Roles("admin", "reader", "operator")
Anyone = Annotated[Call, Depends(anyone)]
Admin = Annotated[Call, Depends(_Roles("admin"))]
AdminOrOperator = Annotated[Call, Depends(_Roles("admin", "operator"))]
AdminOrReader = Annotated[Call, Depends(_Roles("admin", "reader"))]
