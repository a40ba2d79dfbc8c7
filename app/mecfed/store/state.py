"""The broker's one row of counters."""

import hmac
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, func, select, update

from mecfed import clock
from mecfed.store.tables import state


@dataclass(frozen=True)
class State:
    registry_version: int
    keys_version: int
    msp_count: int
    link_count: int
    published_run: int | None
    first_unsolved_at: datetime | None
    last_unsolved_at: datetime | None
    terms: bytes | None
    estimated_links: int
    periods_version: int
    announced_run: int | None
    next_gate_for: datetime | None
    recorded_until: datetime | None
    now: datetime  # as `database.now` gives it, in the same round trip


_READ = select(*(state.c[name] for name in State.__dataclass_fields__ if name != "now"))
_READ_WITH_CLOCK = _READ.add_columns(func.clock_timestamp())


def read(connection: Connection) -> State:
    columns: list[Any]
    if connection.dialect.name == "sqlite":
        columns = [*connection.execute(_READ).one(), None]
    else:
        columns = [*connection.execute(_READ_WITH_CLOCK).one()]
    columns[-1] = clock.now(columns[-1])
    return State(*columns)


def secret_for(connection: Connection, purpose: str) -> str:
    """A secret that tells nothing of the broker's own, nor of that for another purpose."""
    own = connection.execute(select(state.c.secret)).scalar_one()
    return hmac.digest(own.encode(), purpose.encode(), "sha256").hex()


def change(connection: Connection, **values: object) -> None:
    connection.execute(update(state).values(values))


def periods_changed(connection: Connection) -> None:
    change(connection, periods_version=state.c.periods_version + 1)


def keys_changed(connection: Connection) -> None:
    change(connection, keys_version=state.c.keys_version + 1)
