"""Solve queued runs from a PostgreSQL database."""

import argparse
from contextlib import closing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "A worker solves one run at a time; start as many as you like."


def run(_arguments: argparse.Namespace) -> None:
    from mecfed import logs, settings
    from mecfed.errors import SetupError
    from mecfed.store.schema import open_database

    config = settings.load()
    url = config.database_url.get_secret_value()
    if url.startswith("sqlite"):
        raise SetupError(
            "a worker needs a postgresql:// MECFED_DATABASE_URL; on SQLite, `mecfed serve` solves "
            "runs itself"
        )
    logs.configure(config.log_level)
    with closing(open_database(url)) as database:
        from mecfed.runs.processes import worker

        worker.work(database, config)
