"""The `mecfed` command."""

import argparse
import io
import os
import sys
from collections.abc import Sequence

from mecfed import __version__
from mecfed.cli import follow, generate, keys, serve, simulate, solve, worker
from mecfed.cli.abbreviations import spelled_out
from mecfed.cli.daily import api, bills, close, outage, plan, publish, send, status, usage
from mecfed.cli.messages import complain
from mecfed.errors import InvalidInput, MecfedError


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="mecfed",
        description="A federation broker for edge computing.",
        epilog="Start with: mecfed serve --week, or mecfed solve --example cities",
    )
    parser.add_argument("--version", action="version", version=f"mecfed {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND")
    daily = send, outage, status, plan, publish, usage, close, bills, api
    for command in serve, solve, generate, simulate, keys, worker, follow, *daily:
        name, summary = command.__name__.rpartition(".")[2], command.__doc__
        sub = commands.add_parser(name, help=summary, description=summary)
        command.add_arguments(sub)
        sub.set_defaults(run=command.run)
    parser.set_defaults(run=lambda _: parser.print_help())
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns 0 on success, 2 for bad input, and 1 for any other failure."""
    options = _parser().parse_args(spelled_out(sys.argv[1:] if arguments is None else arguments))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        options.run(options)
        sys.stdout.flush()
    except InvalidInput as error:
        for fault in error.faults:
            complain(fault)
        return 2
    except MecfedError as error:
        complain(error)
        return 1
    except BrokenPipeError:
        # Python flushes once more on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        complain(f"{error.filename}: {error.strerror}" if error.filename else error)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0
