"""Finding the broker, and printing its answers."""

import argparse
import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import TYPE_CHECKING, Any

from mecfed.cli.arguments import flag
from mecfed.errors import Fault, InvalidInput

if TYPE_CHECKING:
    from mecfed.client import Client

WHERE = "MECFED_URL is the broker's address, and MECFED_KEY is your key."
PERIOD = "current, next, a date, or a time within it"


def add_output(parser: argparse.ArgumentParser, dry_run: str | None = None) -> None:
    parser.epilog = WHERE
    parser.add_argument("--json", action="store_true", help="print the answer as JSON")
    if dry_run:
        parser.add_argument("--dry-run", action="store_true", help=dry_run)


def _by_flag(fault: Fault) -> Fault:
    is_flag = len(fault.loc) == 2 and fault.loc[0] == "query"
    return Fault((flag(str(fault.loc[1])),), fault.msg) if is_flag else fault


@contextmanager
def connect() -> "Iterator[Client]":
    from mecfed.client import Client

    try:
        client = Client(os.environ.get("MECFED_URL", ""), os.environ.get("MECFED_KEY", ""))
    except InvalidInput as error:
        faults = (Fault((f"MECFED_{each.loc[0]}".upper(),), each.msg) for each in error.faults)
        raise InvalidInput(faults) from None
    try:
        with client:
            yield client
    except InvalidInput as error:
        raise InvalidInput(map(_by_flag, error.faults)) from None


def time(text: str) -> datetime:
    """A flag's time. A date means its start in UTC."""
    from mecfed.model.terms import read_time

    try:
        return read_time(f"{text}T00:00Z" if re.fullmatch(r"\d{4}-\d\d-\d\d", text) else text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def spelled(moment: datetime) -> str:
    """To the minute, in a form that the flags take."""
    return f"{moment:%Y-%m-%dT%H:%MZ}"


def print_json(value: object) -> None:
    from mecfed import codec

    sys.stdout.buffer.write(codec.dumps(value) + b"\n")


def print_table(headings: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    from mecfed.cli.page import Page

    if rows:
        # In a pipe or a log, each row stays on one line.
        Page(width=None if sys.stdout.isatty() else 10_000).table(None, headings, rows)
