"""The solved market behind `mecfed serve --demo` and `--example`."""

from contextlib import closing

from mecfed.game import Market, Options
from mecfed.model.api.keys import Key
from mecfed.runs import lifecycle
from mecfed.runs.processes.executor import Executor
from mecfed.settings import Settings
from mecfed.store import registry
from mecfed.store.database import Database

_AUTHOR = Key(id="demo", role="admin", name="demo", created_at=None)


def fill(database: Database, settings: Settings, market: Market) -> None:
    entries = [registry.Entry.of(profile) for profile in market.msps]
    with database.write() as connection:
        registry.replace(connection, entries, _AUTHOR, market.terms)
        run = lifecycle.submit(connection, lifecycle.Submission(Options()), _AUTHOR.id)
    with closing(Executor(database, settings)) as executor:
        executor.execute(run.id)
