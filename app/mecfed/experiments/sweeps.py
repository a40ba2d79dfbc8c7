"""The paper's experiments (its Figures 2 to 5): ten MSPs, and one parameter varied at a time."""

import csv
import math
import multiprocessing
import signal
import statistics
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import get_args

from mecfed import cpus, game
from mecfed.experiments.markets import Amounts, gaussian
from mecfed.game.payouts.intervals import student_95
from mecfed.model.options import Case, Method
from mecfed.model.result import gain_share

CASES: tuple[Case, ...] = get_args(Case)
METHODS: tuple[Method, ...] = "merge_and_split", "optimal"
MEASURES = "welfare", "served", "gain_share", "blocked"


@dataclass(frozen=True)
class Sweep:
    name: str
    label: str
    values: Sequence[float]

    def market(self, value: float, seed: int) -> game.Market:
        if self.name == "intensity":
            return gaussian(seed=seed, intensity=value)
        varied = "capacity_deviation" if self.name == "deviation" else self.name
        return gaussian(seed=seed, amounts=Amounts(**{varied: value}))


SWEEPS = (
    Sweep("intensity", "Cooperation intensity p", [tenths / 10 for tenths in range(11)]),
    Sweep("demand", "Mean demand (units)", range(600, 1801, 200)),
    Sweep("price", "Mean unit price", range(400, 1101, 100)),
    Sweep("deviation", "Standard deviation of capacity (units)", range(0, 601, 100)),
)


@dataclass(frozen=True)
class Point:
    value: float
    case: Case
    method: Method
    markets: int
    # By measure: its mean over the markets, and the half-width of the mean's 95% interval.
    mean: dict[str, float]
    error: dict[str, float]


Trial = dict[tuple[Case, Method], tuple[float, ...]]


def _trial(task: tuple[Sweep, float, int]) -> Trial:
    sweep, value, seed = task
    market, trial = sweep.market(value, seed), Trial()
    for case in CASES:
        for method in METHODS:
            result = game.solve(
                market, game.Options(method=method, case=case, seed=seed), threads=1
            )
            share = gain_share(result)
            trial[case, method] = (
                float(result.social_welfare),
                float(result.served),
                math.nan if share is None else float(share),
                float(result.stability.status == "blocked"),
            )
    return trial


def _point(value: float, case: Case, method: Method, trials: list[Trial]) -> Point:
    mean, error = dict.fromkeys(MEASURES, math.nan), dict.fromkeys(MEASURES, math.nan)
    for at, measure in enumerate(MEASURES):
        sample = [x for trial in trials if not math.isnan(x := trial[case, method][at])]
        if len(sample) > 1:
            mean[measure] = statistics.fmean(sample)
            error[measure] = student_95(len(sample)) * statistics.stdev(sample) / len(sample) ** 0.5
    return Point(value, case, method, len(trials), mean, error)


def run(
    sweeps: Sequence[Sweep], seeds: range, jobs: int | None, progress: game.Progress
) -> dict[str, list[Point]]:
    """Every point uses the same seeds, so that a curve shows its parameter and not the draw."""
    settings = [(sweep, value) for sweep in sweeps for value in sweep.values]
    tasks = [(sweep, value, seed) for sweep, value in settings for seed in seeds]
    progress(0, "loading the kernel")
    game.warm_up()
    # Spawned, since the caller may have threads, such as a progress bar's.
    context, quiet = multiprocessing.get_context("spawn"), (signal.SIGINT, signal.SIG_IGN)
    pool = ProcessPoolExecutor(jobs or cpus.available(), context, signal.signal, quiet)
    trials = []
    try:
        for task, trial in zip(tasks, pool.map(_trial, tasks, chunksize=4), strict=True):
            trials.append(trial)
            progress(len(trials) / len(tasks), f"varying {task[0].name}")
    finally:
        pool.shutdown(cancel_futures=True)
    points: dict[str, list[Point]] = {sweep.name: [] for sweep in sweeps}
    for at, (sweep, value) in enumerate(settings):
        own = trials[at * len(seeds) : (at + 1) * len(seeds)]
        points[sweep.name] += (_point(value, c, method, own) for c in CASES for method in METHODS)
    return points


def write_csv(points: Sequence[Point], path: Path) -> None:
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        measures = (name for measure in MEASURES for name in (measure, f"{measure}_ci95"))
        writer.writerow([path.stem, "case", "method", "markets", *measures])
        for point in points:
            numbers = (part[measure] for measure in MEASURES for part in (point.mean, point.error))
            cells = ("" if math.isnan(number) else round(number, 4) for number in numbers)
            writer.writerow([point.value, point.case, point.method, point.markets, *cells])
