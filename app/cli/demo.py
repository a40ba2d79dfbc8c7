"""The solved market behind `mecfed serve --demo` and `--example`."""

from contextlib import closing

from app.game import Market, Options
from app.runs import lifecycle
from app.runs.executor import Executor
from app.settings import Settings
from app.store import registry
from app.store.database import Database
from app.store.keys import Key

_AUTHOR = Key(id="demo", role="admin", name="demo", created_at=None)


def fill(database: Database, settings: Settings, market: Market) -> None:
    entries = [registry.Entry.of(profile) for profile in market.msps]
    with database.write() as connection:
        registry.replace(connection, entries, _AUTHOR, market.terms)
        run = lifecycle.submit(connection, lifecycle.Submission(Options()), _AUTHOR.id)
    with closing(Executor(database, settings)) as executor:
        executor.execute(run.id)
