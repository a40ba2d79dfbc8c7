"""Connections and transactions, alike on SQLite and PostgreSQL."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, func, make_url, select

from app.errors import SetupError, Unavailable

# What the driver raises while the database is down, busy or full.
OUTAGES = (exc.OperationalError, exc.InterfaceError, exc.TimeoutError, Unavailable)

_WAIT_S = 30
_WRITE_LOCK = int.from_bytes(b"mecfed")
# Without these, a connection to a machine that has vanished hangs for hours.
_POSTGRES_DEFAULTS = {
    "connect_timeout": "5",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "keepalives_count": "3",
    "tcp_user_timeout": "20000",
}


def _sqlite(url: URL) -> Engine:
    if url.database in (None, "", ":memory:"):
        raise SetupError("MECFED_DATABASE_URL must name a file; for a throw-away one use --demo")
    path = Path(str(url.database)).expanduser()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if not path.exists():
            path.touch(0o600)
    except OSError as error:
        raise SetupError(f"cannot create the database {path}: {error.strerror}") from None
    engine = create_engine(
        url.set(drivername="sqlite", database=str(path)),
        connect_args={"timeout": _WAIT_S, "isolation_level": None},
        hide_parameters=True,
        max_overflow=-1,
    )

    @event.listens_for(engine, "connect")
    def prepare(connection: Any, _record: Any) -> None:
        for pragma in "journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON":
            connection.execute(f"PRAGMA {pragma}")

    return engine


def _postgres(url: URL) -> Engine:
    url = url.set(drivername="postgresql+psycopg", query={**_POSTGRES_DEFAULTS, **url.query})
    try:
        return create_engine(url, hide_parameters=True, pool_pre_ping=True, pool_timeout=_WAIT_S)
    except ImportError:
        raise SetupError('PostgreSQL needs an extra: pip install ".[postgres]"') from None


class Database:
    """Readers see one moment. Writers take turns, so a read before a write stays true."""

    def __init__(self, url: str) -> None:
        try:
            parsed = make_url(url)
        except (exc.ArgumentError, ValueError):
            parsed = URL.create("unknown")
        self.is_postgres = parsed.get_backend_name() in ("postgres", "postgresql")
        if not self.is_postgres and parsed.get_backend_name() != "sqlite":
            raise SetupError("MECFED_DATABASE_URL must be sqlite:///PATH or postgresql://...")
        self.engine = _postgres(parsed) if self.is_postgres else _sqlite(parsed)
        # Waiting here, writers neither poll SQLite nor use up the pool.
        self._turn = threading.Lock()

    @contextmanager
    def read(self) -> Iterator[Connection]:
        with self.engine.connect() as connection:
            connection.exec_driver_sql(
                "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ" if self.is_postgres else "BEGIN"
            )
            yield connection

    @contextmanager
    def write(self) -> Iterator[Connection]:
        if not self._turn.acquire(timeout=_WAIT_S):
            raise Unavailable("the database is busy")
        try:
            with self.engine.begin() as connection:
                if self.is_postgres:
                    # A process that freezes in its turn loses it before others give up waiting.
                    connection.exec_driver_sql(
                        f"SET LOCAL idle_in_transaction_session_timeout = '{_WAIT_S // 2}s';"
                        f"SET LOCAL lock_timeout = '{_WAIT_S}s';"
                        f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})",
                        execution_options={"no_parameters": True},
                    )
                else:
                    # A deferred transaction would fail at once when it turned to writing.
                    connection.exec_driver_sql("BEGIN IMMEDIATE")
                yield connection
        finally:
            self._turn.release()

    @contextmanager
    def statement(self) -> Iterator[Connection]:
        """For single statements that need neither a turn nor one moment."""
        with self.engine.begin() as connection:
            yield connection

    def close(self) -> None:
        self.engine.dispose()


def now(connection: Connection) -> datetime:
    """The database's clock, which is the same for every machine."""
    if connection.dialect.name == "sqlite":
        return datetime.now(UTC)
    moment: datetime = connection.execute(select(func.clock_timestamp())).scalar_one()
    return moment.astimezone(UTC)
