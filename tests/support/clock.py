"""A clock that a test sets, also for real processes. It runs on from wherever it is set.

A `mecfed` command goes by it if it is started through `processes.Process`, with `test_clock` among
its settings. `Site.clock` sees to that.
"""

import os
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

from mecfed import clock

VARIABLE = "MECFED_TEST_CLOCK"
# In place of the `mecfed` command, which knows nothing of this.
COMMAND = [sys.executable, "-P", __file__]


class Clock:
    def __init__(self, path):
        self.path = Path(path)

    def set(self, moment):
        moment = datetime.fromisoformat(moment) if isinstance(moment, str) else moment
        draft = self.path.with_suffix(".new")
        draft.write_text(str((moment - datetime.now(UTC)) // timedelta.resolution))
        draft.replace(self.path)

    def shift(self):
        return int(self.path.read_text()) * timedelta.resolution


def adopt():
    if path := os.environ.get(VARIABLE):
        clock.shift = Clock(path).shift


if __name__ == "__main__":
    from mecfed.cli.main import main

    adopt()
    sys.exit(main())
