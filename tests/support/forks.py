"""`mecfed` commands forked from a process that has already loaded the code.

Loading takes a server and its solver three seconds, which is more than most tests take. The
processes are real in every other way. Set FRESH_PROCESSES to have each one start from nothing.
"""

import multiprocessing
import os
import signal
import subprocess
import sys
import time
from contextlib import chdir
from pathlib import Path

from tests.support import clock

MECFED = str(Path(sys.executable).with_name("mecfed"))
# The name of a process that a server has not yet asked for.
SPARE = "spare child"
# For a process that is no longer needed. A killed one could not write down its coverage.
END = signal.SIGTERM if "COVERAGE_PROCESS_CONFIG" in os.environ else signal.SIGKILL
# Short-lived processes gain nothing from collecting garbage after every 700 objects.
GC_THRESHOLD = 50_000
_COMMANDS = "serve", "worker"
_READ_LATER = "MECFED_", "PG", "PYTEST_CURRENT_TEST", "TZ"

_parent = None
_inherited = None


def _read_while_loading(env):
    """The variables that may have had their effect before the fork."""
    return {k: v for k, v in env.items() if not k.startswith(_READ_LATER)}


def enable():
    """Until this is called, as in the benchmarks, every process starts from nothing."""
    global _parent, _inherited
    if sys.platform == "linux" and not os.environ.get("FRESH_PROCESSES"):
        _parent, _inherited = multiprocessing.get_context("forkserver"), dict(os.environ)
        _parent.set_forkserver_preload(["tests.support.loaded"])


def start(command, env, log):
    """A `Popen`, or its like, that works in the folder of `log` and prints to it."""
    program, *arguments = map(str, command)
    if (
        _parent
        and program == MECFED
        and arguments[0] in _COMMANDS
        and _read_while_loading(env) == _read_while_loading(_inherited)
    ):
        log.touch()
        # The first call starts the parent, which finds this package in its working folder.
        with chdir(Path(__file__).parents[2]):
            return Forked(_parent.Process(target=_run, args=(arguments, env, log)))
    if program == MECFED and clock.VARIABLE in env:
        command = [*clock.COMMAND, *arguments]
    with log.open("ab") as output:
        return subprocess.Popen(command, env=env, stdout=output, stderr=output, cwd=log.parent)


def _run(arguments, env, log):
    from tests.support import loaded

    os.environ.clear()
    os.environ.update(env)
    time.tzset()
    os.chdir(log.parent)
    with log.open("ab") as output:
        os.dup2(output.fileno(), 1)
        os.dup2(output.fileno(), 2)
    sys.exit(loaded.run(arguments))


class Forked:
    """A process of `multiprocessing`, with the methods of a `Popen`."""

    def __init__(self, process):
        process.start()
        self._process, self.pid = process, process.pid
        self.kill, self.terminate = process.kill, process.terminate

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired(self.pid, timeout)
        return self.poll()

    def send_signal(self, number):
        if self.poll() is None:
            os.kill(self.pid, number)
