"""Progress bars on a terminal."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress
from rich.console import Console

from mecfed.game import Progress

_SHOW_BAR_AFTER_S = 0.3
_LINE_EVERY_S = 10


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
