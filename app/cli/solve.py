"""Solve a market from files, with no server or database."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from app.cli import market_input
from app.cli.arguments import add_flags, given_flags
from app.cli.messages import warn
from app.errors import InvalidInput

if TYPE_CHECKING:
    from app.game import Options, Result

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
    output = parser.add_argument_group("output")
    output.add_argument("--compare", action="store_true", help="alone, merge and split, optimal")
    form = output.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print the result as JSON")
    form.add_argument(
        "--csv", choices=["plan", "payouts", "settlements"], help="print one table as CSV"
    )
    output.add_argument("--out", type=Path, metavar="DIR", help="write all three tables as CSV")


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
    warn(list(dict.fromkeys(text for each in results.values() for text in each.warnings)))


def run(arguments: argparse.Namespace) -> None:
    from app import game, settings
    from app.cli import display

    runs, config = _runs(arguments), settings.load()
    market = market_input.read(arguments, config)
    for options in runs.values():
        game.check(market, options)
    results = {}
    for name, options in runs.items():
        with display.progress_bar() as progress:
            results[name] = game.solve(market, options, progress, threads=config.solver_threads)
    _write(arguments, results)
