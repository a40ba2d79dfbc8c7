"""Opening a database, and bringing it up to date with the Alembic revisions."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import exc

from mecfed.errors import SetupError
from mecfed.store import engines
from mecfed.store.database import Database, revision

# A wheel carries the top-level alembic folder inside the package.
_PACKAGED = Path(__file__).parent / "migrations"
SCRIPTS = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[3] / "alembic"


def migrate(database: Database) -> None:
    """In one transaction, and in turn, so that processes that start together migrate once."""
    config = Config()
    config.set_main_option("script_location", str(SCRIPTS).replace("%", "%%"))
    with database.write() as connection:
        config.attributes["connection"] = connection
        command.upgrade(config, "head")
        reached = revision(connection)
    database.revision = reached


def open_database(url: str) -> Database:
    database = Database(url)
    try:
        migrate(database)
    except (exc.DBAPIError, CommandError) as error:
        database.close()
        if isinstance(error, CommandError):
            raise SetupError(f"the database is from a newer release of mecfed: {error}") from None
        cause = engines.cause_of_failure(database.engine, error)
        raise SetupError(f"cannot open the database (MECFED_DATABASE_URL): {cause}") from None
    return database
