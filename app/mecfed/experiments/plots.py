"""Plots of the sweeps. Needs the extra `plots`."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from mecfed.experiments.sweeps import CASES, METHODS, Point, Sweep

# Okabe and Ito's colours, with a marker and a dash each, so that colour carries nothing alone.
_STYLES = {
    "LSO": ("#555555", "s", ":"),
    "LSF": ("#009E73", "^", "--"),
    "MP": ("#D55E00", "o", "-"),
    "LRF": ("#0072B2", "x", "-."),
}
_ROWS = ("welfare", "Social welfare (millions)", 1e6), ("served", "Units served (thousands)", 1e3)


def draw(sweep: Sweep, points: Sequence[Point], path: Path) -> None:
    figure = Figure(figsize=(9, 6.4), layout="constrained")
    grid = figure.subplots(2, 2, sharex=True, sharey="row")
    for row, (measure, label, unit) in zip(grid, _ROWS, strict=True):
        row[0].set_ylabel(label)
        for axes, method in zip(row, METHODS, strict=True):
            for case in CASES:
                curve = [point for point in points if (point.case, point.method) == (case, method)]
                x = [point.value for point in curve]
                mean = [point.mean[measure] / unit for point in curve]
                low, high = (
                    [(p.mean[measure] + sign * p.error[measure]) / unit for p in curve]
                    for sign in (-1, 1)
                )
                colour, marker, dash = _STYLES[case]
                axes.fill_between(x, low, high, color=colour, alpha=0.12, linewidth=0)
                axes.plot(x, mean, color=colour, marker=marker, linestyle=dash, label=case, ms=5)
            axes.grid(alpha=0.25)
            axes.spines[["top", "right"]].set_visible(False)
    for top, bottom, title in zip(*grid, ("Merge and split", "Optimal"), strict=True):
        top.set_title(title)
        bottom.set_xlabel(sweep.label)
    note = f"Means of {points[0].markets} markets, with 95% intervals"
    handles, labels = grid[0][0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=4, frameon=False, title=note)
    figure.savefig(path, dpi=110, metadata={"Software": None})
