"""Run the paper's four experiments, and write CSV files and plots."""

import argparse
from importlib.util import find_spec
from pathlib import Path

from mecfed.cli.arguments import between
from mecfed.cli.messages import warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", type=Path, default=Path("results"), metavar="DIR", help="(%(default)s)")
    add(
        "--sweep",
        action="append",
        choices=["intensity", "demand", "price", "deviation"],
        help="only this one; may be repeated",
    )
    add("--markets", type=between(2, 10**6), default=100, metavar="N", help="for each point (100)")
    add("--seed", type=between(0, 2**62), default=0, metavar="N", help="of the first market (0)")
    add("--jobs", type=between(1, 1024), metavar="N", help="processes (all cores)")


def run(arguments: argparse.Namespace) -> None:
    from mecfed.cli import display
    from mecfed.experiments import sweeps

    arguments.out.mkdir(parents=True, exist_ok=True)
    can_plot = find_spec("matplotlib") is not None
    if not can_plot:
        warn(['CSV only; for plots, pip install ".[plots]"'])
    chosen = [s for s in sweeps.SWEEPS if not arguments.sweep or s.name in arguments.sweep]
    seeds = range(arguments.seed, arguments.seed + arguments.markets)
    with display.progress_bar() as progress:
        points = sweeps.run(chosen, seeds, arguments.jobs, progress)
    for sweep in chosen:
        path = arguments.out / f"{sweep.name}.csv"
        sweeps.write_csv(points[sweep.name], path)
        print(path)
        if can_plot:
            from mecfed.experiments import plots

            plots.draw(sweep, points[sweep.name], path.with_suffix(".png"))
            print(path.with_suffix(".png"))
