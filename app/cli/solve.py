"""Solve a market from files, with no server or database."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from app.cli.arguments import given_flags
from app.errors import Fault, InvalidInput

if TYPE_CHECKING:
    from app.game import Market, Options, Result
    from app.settings import Settings

_RUN_FLAGS = {
    "method": "merge_and_split (default), optimal or given",
    "payout": "banzhaf (default) or shapley; with optimal: core (default), prices or nucleolus too",
    "case": "set every MSP alike: LSO, LSF, MP or LRF",
    "merge_rule": "strict (default) or pareto",
    "split_rule": "pareto (default), one_side_gains or one_side_holds",
    "seed": "fixes the order of merges and any sampling (0)",
    "restarts": "searches to run; the highest welfare wins (1)",
    "engine": "kernel (default) or pulp",
    "exact_limit": "the largest set whose subsets are all enumerated (18, at most 24)",
    "time_limit_s": "seconds until merge and split returns what it has (300)",
}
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
    market.add_argument("--example", choices=["five-msps", "demo"], help="a built-in market")
    reading = parser.add_argument_group("reading")
    reading.add_argument("--latency", metavar="FILE", help="a matrix or a from,to,value list")
    reading.add_argument("--link-cost", metavar="FILE", help="laid out like the latencies")
    reading.add_argument("--symmetric", action="store_true", help="use one-way values both ways")
    solving = parser.add_argument_group("run options")
    for group, flags in (reading, _READ_FLAGS), (solving, _RUN_FLAGS):
        for name, meaning in flags.items():
            group.add_argument(f"--{name.replace('_', '-')}", metavar="X", help=meaning)
    solving.add_argument(
        "--structure",
        action="append",
        metavar="IDS",
        help="a given federation, as sp1,sp2; repeat for more, or give JSON lists",
    )
    output = parser.add_argument_group("output")
    output.add_argument("--compare", action="store_true", help="alone, merge and split, optimal")
    form = output.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print the result as JSON")
    form.add_argument(
        "--csv", choices=["plan", "payouts", "settlements"], help="print one table as CSV"
    )
    output.add_argument("--out", type=Path, metavar="DIR", help="write all three tables as CSV")


def _market(arguments: argparse.Namespace, config: "Settings") -> "Market":
    from app import codec, examples
    from app.experiments import markets
    from app.files import reader
    from app.files.source import ReadOptions
    from app.game import Market

    paths: dict[Any, str] = given_flags(arguments, ["msps", "latency", "link_cost"])
    files = {
        p: sys.stdin.buffer.read() if n == "-" else Path(n).read_bytes() for p, n in paths.items()
    }
    if arguments.example:
        built_in = markets.demo() if arguments.example == "demo" else examples.load("five-msps")
        files = {"msps": codec.dumps(built_in)} | files
    options = codec.validate(ReadOptions, given_flags(arguments, [*_READ_FLAGS, "symmetric"]))
    try:
        imported = reader.read(files, options, config.limits, config.max_market_bytes)
    except InvalidInput as error:
        raise InvalidInput(_by_file(fault, paths) for fault in error.faults) from None
    _warn(imported.warnings)
    if len(imported.profiles) > 1 and not any(profile.links for profile in imported.profiles):
        _warn(["no MSP has a link, so none can serve another; give latencies with --latency"])
    return Market(msps=imported.profiles)


def _by_file(fault: Fault, paths: dict[Any, str]) -> Fault:
    if not fault.loc or fault.loc[0] not in paths:
        return fault
    said = str(fault).removeprefix(f"{fault.loc[0]}: ")
    return Fault((), f"{paths[fault.loc[0]]}: {said}")


def _warn(warnings: list[str]) -> None:
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


def _runs(arguments: argparse.Namespace) -> "dict[str, Options]":
    from app import codec
    from app.model.options import STABLE_RULES, Options

    given = given_flags(arguments, _RUN_FLAGS)
    for text in arguments.structure or []:
        is_json = text.lstrip().startswith("[")
        lists = codec.parse(text) if is_json else [part.split(",") for part in text.split(";")]
        given = {"method": "given"} | given | {"structure": given.get("structure", []) + lists}
    if not arguments.compare:
        return {"result": codec.validate(Options, given)}
    if "method" in given or arguments.csv or arguments.out:
        cause = "runs every method: leave out --method, --structure, --csv and --out"
        raise InvalidInput.at(("--compare",), cause)
    # A stable rule is for optimal alone; merge and split then keeps its default.
    plain = given | ({"payout": None} if given.get("payout", "").lower() in STABLE_RULES else {})
    return {
        "alone": codec.validate(Options, plain | {"method": "given", "structure": []}),
        "merge_and_split": codec.validate(Options, plain),
        "optimal": codec.validate(Options, given | {"method": "optimal"}),
    }


def _write(arguments: argparse.Namespace, results: "dict[str, Result]") -> None:
    from app import codec
    from app.cli import report
    from app.files import export

    result = results.get("result")
    as_csv = result.federations if result and (arguments.out or arguments.csv) else []
    federations = [federation.model_dump() for federation in as_csv]
    if arguments.out:
        arguments.out.mkdir(parents=True, exist_ok=True)
        for table in export.TABLES:
            (arguments.out / f"{table}.csv").write_bytes(export.to_csv(federations, table))
    if arguments.json:
        sys.stdout.buffer.write(codec.dumps(result or results) + b"\n")
        return
    if arguments.csv:
        sys.stdout.buffer.write(export.to_csv(federations, arguments.csv))
    elif result:
        report.show(result)
    else:
        report.compare(*results.values())
    sys.stdout.flush()
    _warn(list(dict.fromkeys(text for each in results.values() for text in each.warnings)))


def run(arguments: argparse.Namespace) -> None:
    from app import game, settings
    from app.cli import display

    runs, config = _runs(arguments), settings.load()
    market = _market(arguments, config)
    for options in runs.values():
        game.check(market, options)
    results = {}
    for name, options in runs.items():
        with display.progress_bar() as progress:
            results[name] = game.solve(market, options, progress, threads=config.solver_threads)
    _write(arguments, results)
