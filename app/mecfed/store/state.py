"""The broker's one row of counters."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection, select, update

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


_READ = select(*(state.c[name] for name in State.__dataclass_fields__))


def read(connection: Connection) -> State:
    return State(*connection.execute(_READ).one())


def change(connection: Connection, **values: object) -> None:
    connection.execute(update(state).values(values))
