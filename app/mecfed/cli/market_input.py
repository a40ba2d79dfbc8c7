"""The market that `mecfed solve` is given: files, a built-in example, and terms as flags."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mecfed.cli.arguments import add_flags, flag, given_flags
from mecfed.cli.messages import say, warn
from mecfed.errors import Fault, InvalidInput

if TYPE_CHECKING:
    from mecfed.game import Market
    from mecfed.settings import Settings

EXAMPLES = "cities", "demo", "five-msps"

FILE_FLAGS = {
    "latency": "a matrix, or a list of pairs",
    "link_cost": "laid out like the latencies",
    "forecast": "site,slot,demand, or a column for each slot",
}
_SWITCHES = {
    "symmetric": "use one-way values both ways",
    "sites": "read the profiles as a list of sites, even if no MSP repeats",
    "inbound": "take the latencies for what clients measure, not for links",
}
_READ_FLAGS = {
    "latency_unit": "of the latency file: ms (default), s or us",
    "latency_column": "the heading or letter of the column of latencies",
    "cost_column": "the heading or letter of the column of link costs",
    "direction": "forward (rows serve columns) or reverse, whatever the headings say",
    "columns": "which column of the profiles or forecast is which, as site=Zone,demand=D",
    "table": "which table of a latency or cost file: its number from 1, or its title",
    "msp": "whose sites a sheet lists that has no MSP column",
    "defaults": "for what the sheet lacks, as capacity=100,demand=0,cost=1,price=3",
    "time_zone": "of a forecast's local times, such as Europe/Dublin",
    "date_order": "dmy, mdy or ymd, for a forecast in which 01/02/2026 could be either day",
    "combine": "a forecast's values within a slot: mean (default), median, max, min or sum",
    "period": "the one to take from a longer forecast, by a date or a time within it",
    "decimal": "point or comma, for a file in which 1,200 could be either",
    "encoding": "the code page of text that is not Unicode, such as cp1250",
}
_TERM_FLAGS = {
    "slots": "how many the period has (as the forecast says, or 1)",
    "slot_minutes": "the length of a slot",
    "starts_at": "when slot 0 begins, such as 2026-01-01T00:00:00Z",
    "currency": "an ISO 4217 code, such as EUR",
    "base_ms": "estimate links from locations: the latency over no distance",
    "ms_per_km": "what each kilometre adds to an estimated link",
    "estimated_link_cost": "the cost of a unit over an estimated link (0)",
}
# Their fields in the term `latency_model`.
_MODEL_FLAGS = {"base_ms": "base_ms", "ms_per_km": "ms_per_km", "estimated_link_cost": "unit_cost"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    market = parser.add_mutually_exclusive_group(required=True)
    market.add_argument(
        "msps",
        nargs="?",
        metavar="FILE",
        help="profiles or sites: JSON, CSV, TSV or XLSX; - reads stdin",
    )
    market.add_argument("--example", choices=EXAMPLES, help="a built-in market")
    reading = parser.add_argument_group("reading")
    for name, meaning in FILE_FLAGS.items():
        reading.add_argument(flag(name), metavar="FILE", help=meaning)
    for name, meaning in _SWITCHES.items():
        reading.add_argument(flag(name), action="store_true", help=meaning)
    add_flags(reading, _READ_FLAGS)
    add_flags(parser.add_argument_group("terms, which go before a JSON market's own"), _TERM_FLAGS)


def example(name: str) -> "Market":
    from mecfed import examples
    from mecfed.experiments import markets

    return markets.demo() if name == "demo" else examples.load(name)


def _term_flags(arguments: argparse.Namespace) -> dict[str, Any]:
    flags = given_flags(arguments, _TERM_FLAGS)
    model = {field: flags.pop(name) for name, field in _MODEL_FLAGS.items() if name in flags}
    return flags | ({"latency_model": model} if model else {})


def read_files(paths: dict[Any, str]) -> dict[Any, bytes]:
    if list(paths.values()).count("-") > 1:
        raise InvalidInput.at((), "only one file can come from standard input")
    return {
        p: sys.stdin.buffer.read() if n == "-" else Path(n).read_bytes() for p, n in paths.items()
    }


def read(arguments: argparse.Namespace, config: "Settings") -> "Market":
    from mecfed import codec
    from mecfed.files import reader
    from mecfed.files.options import ReadOptions
    from mecfed.game import Market

    paths: dict[Any, str] = given_flags(arguments, ["msps", *FILE_FLAGS])
    files = read_files(paths)
    if arguments.example:
        files = {"msps": codec.dumps(example(arguments.example))} | files
    options = codec.validate(ReadOptions, given_flags(arguments, [*_READ_FLAGS, *_SWITCHES]))
    limits, flags = config.limits, _term_flags(arguments)
    try:
        imported = reader.read(files, options, limits, config.max_market_bytes, flags=flags)
    except InvalidInput as error:
        raise InvalidInput(by_argument(fault, paths) for fault in error.faults) from None
    for reading in imported.read:
        # JSON profiles leave nothing to guess.
        if reading.layout != "JSON":
            say("read", f"{paths[reading.file]}: {reading.text}")
    warn(imported.warnings)
    market = Market(terms=imported.terms, msps=imported.profiles)
    limits.check_market(market)
    warn(_why_nobody_is_linked(market))
    return market


def _why_nobody_is_linked(market: "Market") -> list[str]:
    if len(market.msps) < 2 or any(profile.link_count for profile in market.msps):
        return []
    located = sum(site.location is not None for p in market.msps for site in p.resolved_sites())
    if located > 1 and market.terms.latency_model:
        return []
    estimate = ", or estimate them with --base-ms and --ms-per-km" if located > 1 else ""
    return [
        f"no MSP has a link, so none can serve another; give latencies with --latency{estimate}"
    ]


def by_argument(fault: Fault, paths: dict[Any, str]) -> Fault:
    """A fault under the name of the file or the flag that it is in."""
    if fault.loc[:1] == ("terms",):
        names = {field: name for name, field in _MODEL_FLAGS.items()}
        cause = "is needed for a latency model" if fault.msg == "Field required" else fault.msg
        return Fault((flag(names.get(str(fault.loc[-1]), str(fault.loc[-1]))),), cause)
    if not fault.loc or fault.loc[0] not in paths:
        return fault
    said = str(fault).removeprefix(f"{fault.loc[0]}: ")
    return Fault((), f"{paths[fault.loc[0]]}: {said}")
