"""From MECFED_DATABASE_URL to an engine that does not depend on the server's defaults."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Engine, create_engine, event, exc, make_url
from sqlalchemy.engine import ExceptionContext

from mecfed.errors import SetupError, Unavailable

WAIT_S = 30
READ_ONLY = "the database is read-only, so nothing can be changed for now"

_POSTGRES_DEFAULTS = {
    "client_encoding": "utf8",
    # Without these, a connection to a machine that has vanished hangs for hours.
    "connect_timeout": "5",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "keepalives_count": "3",
    "tcp_user_timeout": "20000",
}
# Behind a pooler, the next transaction may get a session that lacks a prepared statement.
_DRIVER = {"prepare_threshold": None}
_READ_ONLY_TRANSACTION = "25006"
# It quotes nothing, since any part of a URL that was misread may be part of its password.
_MALFORMED = (
    "MECFED_DATABASE_URL must be sqlite:///PATH or postgresql://USER:PASSWORD@HOST:PORT/NAME, "
    "with any @ in the password written as %40"
)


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
        connect_args={"timeout": WAIT_S, "isolation_level": None},
        hide_parameters=True,
        max_overflow=-1,
    )

    @event.listens_for(engine, "connect")
    def prepare(connection: Any, _record: Any) -> None:
        for pragma in "journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON":
            connection.execute(f"PRAGMA {pragma}")

    return engine


def _use_iso_dates(connection: Any, _record: Any) -> None:
    # The driver reads no other style. PgBouncer carries this setting from session to session.
    if not connection.info.parameter_status("DateStyle").startswith("ISO"):
        connection.execute("SET DateStyle = ISO")
        connection.commit()


def _as_outage(context: ExceptionContext) -> None:
    """The driver counts these two as mistakes of ours, though a later attempt may succeed."""
    if getattr(context.original_exception, "sqlstate", None) == _READ_ONLY_TRANSACTION:
        # Sessions stay read-only, or stay with the former primary, so all are opened anew.
        context.is_disconnect = True
        raise Unavailable(READ_ONLY)
    if context.is_disconnect and isinstance(context.sqlalchemy_exception, exc.InternalError):
        raise Unavailable("the database ended the session; try again shortly")


def _postgres(url: URL) -> Engine:
    engine = create_engine(
        url.set(drivername="postgresql+psycopg", query={**_POSTGRES_DEFAULTS, **url.query}),
        connect_args=_DRIVER,
        hide_parameters=True,
        # At a higher level, a writer would see the moment before it waited for its turn.
        isolation_level="READ COMMITTED",
        pool_pre_ping=True,
        pool_timeout=WAIT_S,
    )
    event.listen(engine, "connect", _use_iso_dates)
    event.listen(engine, "handle_error", _as_outage)
    return engine


def _parse(text: str) -> URL:
    with suppress(exc.ArgumentError, ValueError):
        url = make_url(text)
        if "]" not in (url.host or ""):
            return url
    scheme, _, rest = text.partition("://")
    if scheme.partition("+")[0] in ("postgres", "postgresql"):
        import psycopg

        # Only libpq reads a list of hosts that each have a port.
        with suppress(psycopg.Error, ValueError):
            parts = psycopg.conninfo.conninfo_to_dict(f"postgresql://{rest}")
            return URL.create("postgresql", query={name: str(v) for name, v in parts.items()})
    raise SetupError(_MALFORMED)


def create(text: str) -> Engine:
    try:
        url = _parse(text)
        if url.get_backend_name() in ("postgres", "postgresql"):
            return _postgres(url)
        if url.get_backend_name() == "sqlite":
            return _sqlite(url)
    except ImportError:
        raise SetupError('PostgreSQL needs an extra: pip install ".[postgres]"') from None
    except exc.ArgumentError:
        pass
    raise SetupError(_MALFORMED)


def driver_arguments(engine: Engine) -> dict[str, Any]:
    """What psycopg needs to connect just as this engine does."""
    _, arguments = engine.dialect.create_connect_args(engine.url)
    # The context holds SQLAlchemy's own conversions of types.
    return {name: value for name, value in arguments.items() if name != "context"} | _DRIVER


def cause_of_failure(engine: Engine, error: exc.DBAPIError) -> str:
    """Why the database cannot be opened, in words that hold no part of a password."""
    url = engine.url
    # After a bare @, the rest of a password is taken for a host, a name or an option.
    options = [option for option in url.query.items() if option[0] not in ("user", "password")]
    if engine.name != "sqlite" and "@" in f"{url.host} {url.database} {options}":
        return _MALFORMED
    return str(error.orig).splitlines()[0]
