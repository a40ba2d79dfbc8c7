"""Connections and transactions, alike on SQLite and PostgreSQL."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

from sqlalchemy import Connection, exc, func, select, text

from mecfed import clock
from mecfed.errors import Superseded, Unavailable
from mecfed.store import engines
from mecfed.store.engines import WAIT_S
from mecfed.store.turns import Turns

# What is raised while the database is down, busy, full or read-only.
OUTAGES = (exc.OperationalError, exc.InterfaceError, exc.TimeoutError, Unavailable)

_WRITE_LOCK = int.from_bytes(b"mecfed")


class Database:
    """Readers see one moment. Writers take turns, so a read before a write stays true."""

    def __init__(self, url: str) -> None:
        self._url, self.engine = url, engines.create(url)
        self.is_postgres = self.engine.name == "postgresql"
        # Waiting here, writers neither poll SQLite nor use up the pool.
        self._turns = Turns(1, "the database", WAIT_S)
        self.revision: str | None = None  # once this process has brought the schema up to date

    def check_revision(self, connection: Connection) -> None:
        if self.revision and (found := revision(connection)) != self.revision:
            raise Superseded(
                f"a newer release has migrated the database to revision {found}, so this process "
                f"of {self.revision} neither writes nor solves: restart it with that release"
            )

    def __reduce__(self) -> tuple[type["Database"], tuple[str]]:
        """A child process that is handed this opens connections of its own."""
        return Database, (self._url,)

    @contextmanager
    def read(self) -> Iterator[Connection]:
        with self.engine.connect() as connection:
            connection.exec_driver_sql(
                "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ" if self.is_postgres else "BEGIN"
            )
            yield connection

    @contextmanager
    def write(self) -> Iterator[Connection]:
        with self._turns.take(), self.engine.begin() as connection:
            if self.is_postgres:
                # A process that freezes in its turn loses it before others give up waiting.
                connection.exec_driver_sql(
                    f"SET LOCAL idle_in_transaction_session_timeout = '{WAIT_S // 2}s';"
                    f"SET LOCAL lock_timeout = '{WAIT_S}s';"
                    f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})",
                    execution_options={"no_parameters": True},
                )
            else:
                # A deferred transaction would fail at once when it turned to writing.
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            # A migration takes a turn too, so none can come between this and the write.
            self.check_revision(connection)
            yield connection

    @contextmanager
    def statement(self) -> Iterator[Connection]:
        """For single statements that need neither a turn nor one moment."""
        with self.engine.begin() as connection:
            yield connection

    def is_read_only(self) -> bool:
        """Whether a write would be refused. It neither writes nor waits for a turn."""
        if not self.is_postgres:
            return not os.access(str(self.engine.url.database), os.W_OK)
        with self.statement() as connection:
            read_only = connection.scalar(select(func.current_setting("transaction_read_only")))
        if read_only == "on":
            # Only a new session would find the database writable again.
            self.engine.dispose()
        return bool(read_only == "on")

    def close(self) -> None:
        self.engine.dispose()


def revision(connection: Connection) -> str:
    return str(connection.scalar(text("SELECT version_num FROM alembic_version")))


def now(connection: Connection) -> datetime:
    """The clock as PostgreSQL reads it, so that it is the same for every machine."""
    is_shared = connection.dialect.name != "sqlite"
    return clock.now(connection.scalar(select(func.clock_timestamp())) if is_shared else None)
