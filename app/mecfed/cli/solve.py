"""Solve a market from files, with no server or database."""

import argparse
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from mecfed.cli import market_input
from mecfed.cli.arguments import add_flags, given_flags
from mecfed.cli.messages import warn
from mecfed.errors import InvalidInput

if TYPE_CHECKING:
    from mecfed.files.export import Table
    from mecfed.game import Market, Options, Result, Solved

_TABLES: "tuple[Table, ...]" = "plan", "payouts", "settlements", "schedule", "invoices"
_RUN_FLAGS = {
    "method": "merge_and_split (default), optimal or given",
    "payout": "banzhaf (default) or shapley; with optimal: core (default), prices or nucleolus too",
    "case": "set every MSP alike: LSO, LSF, MP or LRF",
    "merge_rule": "strict (default) or pareto",
    "split_rule": "pareto (default), one_side_gains or one_side_holds",
    "ties": "fixed (default), or steady: of equally good plans, the one that moves least",
    "seed": "fixes the order of merges and any sampling (0)",
    "restarts": "searches to run; the highest welfare wins (1)",
    "engine": "kernel (default) or pulp",
    "exact_limit": "the largest set whose subsets are all enumerated (18, at most 24)",
    "time_limit_s": "seconds until merge and split returns what it has (300)",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    market_input.add_arguments(parser)
    solving = parser.add_argument_group("run options")
    add_flags(solving, _RUN_FLAGS)
    solving.add_argument(
        "--structure",
        action="append",
        metavar="IDS",
        help="a given federation, as sp1,sp2; repeat for more, or give JSON lists",
    )
    solving.add_argument(
        "--no-screen", action="store_true", help="reject no merge on an estimate, however costly"
    )
    output = parser.add_argument_group("output")
    output.add_argument("--compare", action="store_true", help="alone, merge and split, optimal")
    form = output.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print the result as JSON")
    form.add_argument("--csv", choices=_TABLES, help="print one table as CSV")
    output.add_argument("--all", action="store_true", help="shorten no table and no list")
    output.add_argument("--out", type=Path, metavar="DIR", help="write all five tables as CSV")


def _runs(arguments: argparse.Namespace) -> "dict[str, Options]":
    from mecfed import codec
    from mecfed.model.options import STABLE_RULES, Options

    given = given_flags(arguments, _RUN_FLAGS)
    if arguments.no_screen:
        given["screen"] = False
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


def _warn(arguments: argparse.Namespace, warnings: Iterable[str]) -> None:
    from mecfed.cli.page import KEPT, LONG

    sys.stdout.flush()
    shown = list(dict.fromkeys(warnings))
    if len(shown) > LONG and not (arguments.all or arguments.csv or arguments.json):
        shown[KEPT:] = [f"and {len(shown) - KEPT:,} more; --all shows them"]
    warn(shown)


def _answer(
    arguments: argparse.Namespace, market: "Market", options: "Options", solved: "Solved"
) -> None:
    from mecfed import codec
    from mecfed.cli import report
    from mecfed.cli.csv_tables import CsvTables
    from mecfed.cli.page import Page

    tables = CsvTables(market, options, solved)
    if arguments.out:
        arguments.out.mkdir(parents=True, exist_ok=True)
        for table in _TABLES:
            parts = tables.parts(table)
            with (arguments.out / f"{table}.csv").open("wb") as file:
                file.writelines(parts)
    if arguments.json:
        sys.stdout.buffer.write(codec.dumps(solved.result) + b"\n")
    elif arguments.csv:
        sys.stdout.buffer.writelines(tables.parts(arguments.csv))
    else:
        report.show(Page(whole=arguments.all), market, options, solved)
    # The JSON holds the result's own.
    _warn(arguments, [*([] if arguments.json else solved.result.warnings), *tables.warnings])


def _compare(arguments: argparse.Namespace, market: "Market", results: "dict[str, Result]") -> None:
    from mecfed import codec
    from mecfed.cli import report
    from mecfed.cli.page import Page

    if arguments.json:
        sys.stdout.buffer.write(codec.dumps(results) + b"\n")
    else:
        report.compare(Page(whole=arguments.all), market, *results.values())
        _warn(arguments, (text for result in results.values() for text in result.warnings))


def run(arguments: argparse.Namespace) -> None:
    from mecfed import game, settings
    from mecfed.cli import display

    runs, config = _runs(arguments), settings.load()
    market, threads = market_input.read(arguments, config), config.solver_threads
    for options in runs.values():
        game.check(market, options)
    if not arguments.compare:
        with display.progress_bar() as progress:
            solved = game.solve_with_schedule(market, runs["result"], progress, threads=threads)
        _answer(arguments, market, runs["result"], solved)
        return
    results = {}
    for name, options in runs.items():
        with display.progress_bar() as progress:
            results[name] = game.solve(market, options, progress, threads=threads)
    _compare(arguments, market, results)
