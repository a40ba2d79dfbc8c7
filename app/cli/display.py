"""Tables and progress bars on a terminal."""

import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal

from rich import box, progress
from rich.console import Console
from rich.table import Table

from app.game import Progress

_SHOW_BAR_AFTER_S = 0.3
_LINE_EVERY_S = 10


def _console() -> Console:
    # No markup: an id such as [red] is text. And no width: a cut amount is a wrong one.
    return Console(markup=False, emoji=False, highlight=False, width=10_000)


def say(text: str) -> None:
    _console().print(text)


def table(title: str | None, headings: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Numbers are set right, with the same decimals down a column."""
    grid = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    columns = []
    for at, heading in enumerate(headings):
        cells = [row[at] for row in rows]
        numbers = [Decimal(cell) for cell in cells if isinstance(cell, int | Decimal)]
        places = max([0, *(-int(number.as_tuple().exponent) for number in numbers)])
        grid.add_column(heading, justify="right" if numbers else "left")
        columns.append(
            [
                f"{Decimal(cell):,.{places}f}" if isinstance(cell, int | Decimal) else str(cell)
                for cell in cells
            ]
        )
    for cells_ in zip(*columns, strict=True):
        grid.add_row(*cells_)
    if title:
        _console().print(f"\n{title}", style="bold")
    _console().print(grid)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """On standard error, and only for work that takes a while. In a log, a line now and then."""
    started = last_line = time.monotonic()
    columns = progress.SpinnerColumn(), *progress.Progress.get_default_columns()[:3]
    bar = progress.Progress(
        *columns, progress.TimeElapsedColumn(), console=Console(stderr=True), transient=True
    )
    task = bar.add_task("starting", total=1)

    def report(share: float, stage: str) -> None:
        nonlocal last_line
        bar.update(task, completed=share, description=stage)
        if sys.stderr.isatty():
            # Compiling reports nothing while it lasts, so its stage is shown from the start.
            if not share or time.monotonic() > started + _SHOW_BAR_AFTER_S:
                bar.start()
        elif not share:
            last_line = time.monotonic()
        elif time.monotonic() > last_line + _LINE_EVERY_S:
            last_line = time.monotonic()
            print(f"{share:.0%} {stage}", file=sys.stderr)

    try:
        yield report
    finally:
        if bar.live.is_started:
            bar.stop()
