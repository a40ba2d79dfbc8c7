"""The market that `mecfed solve` is given: files, a built-in example, and terms as flags."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from app.cli.arguments import add_flags, given_flags
from app.cli.messages import warn
from app.errors import Fault, InvalidInput

if TYPE_CHECKING:
    from app.game import Market
    from app.settings import Settings

EXAMPLES = "cities", "demo", "five-msps"

_READ_FLAGS = {
    "latency_unit": "of the latency file: ms (default) or s",
    "decimal": "point or comma, for a file in which 1,200 could be either",
    "encoding": "the code page of text that is not Unicode, such as cp1250",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    market = parser.add_mutually_exclusive_group(required=True)
    market.add_argument(
        "msps", nargs="?", metavar="FILE", help="profiles: JSON, CSV, TSV or XLSX; - reads stdin"
    )
    market.add_argument("--example", choices=EXAMPLES, help="a built-in market")
    reading = parser.add_argument_group("reading")
    reading.add_argument("--latency", metavar="FILE", help="a matrix or a from,to,value list")
    reading.add_argument("--link-cost", metavar="FILE", help="laid out like the latencies")
    reading.add_argument("--symmetric", action="store_true", help="use one-way values both ways")
    add_flags(reading, _READ_FLAGS)


def example(name: str) -> "Market":
    from app import examples
    from app.experiments import markets

    return markets.demo() if name == "demo" else examples.load(name)


def read(arguments: argparse.Namespace, config: "Settings") -> "Market":
    from app import codec
    from app.files import reader
    from app.files.source import ReadOptions
    from app.game import Market

    paths: dict[Any, str] = given_flags(arguments, ["msps", "latency", "link_cost"])
    files = {
        p: sys.stdin.buffer.read() if n == "-" else Path(n).read_bytes() for p, n in paths.items()
    }
    if arguments.example:
        files = {"msps": codec.dumps(example(arguments.example))} | files
    options = codec.validate(ReadOptions, given_flags(arguments, [*_READ_FLAGS, "symmetric"]))
    try:
        imported = reader.read(files, options, config.limits, config.max_market_bytes)
    except InvalidInput as error:
        raise InvalidInput(_by_file(fault, paths) for fault in error.faults) from None
    warn(imported.warnings)
    market = codec.validate(Market, {"terms": imported.terms, "msps": imported.profiles})
    linked = market.terms.latency_model or any(profile.link_count for profile in market.msps)
    if len(market.msps) > 1 and not linked:
        warn(["no MSP has a link, so none can serve another; give latencies with --latency"])
    return market


def _by_file(fault: Fault, paths: dict[Any, str]) -> Fault:
    if not fault.loc or fault.loc[0] not in paths:
        return fault
    said = str(fault).removeprefix(f"{fault.loc[0]}: ")
    return Fault((), f"{paths[fault.loc[0]]}: {said}")
