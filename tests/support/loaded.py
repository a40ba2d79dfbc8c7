"""What the parent of forked servers and workers does once, so that they need not."""

import gc
import multiprocessing
import os
import pkgutil
import select
from functools import partial
from importlib import import_module
from pathlib import Path

import pytest  # noqa: F401 (a forked process imports the main script again)

import mecfed
from mecfed.cli.main import main
from mecfed.runs.processes import child
from tests.support import clock
from tests.support.forks import END, GC_THRESHOLD, SPARE, Forked

# Enough for a test that has its solver killed three times. Later children start as they always do.
_SPARES = 4
_NAME = Path("/proc/self/comm")


def _be_a_child(name, stdin, stdout, ends_of_the_parent):
    for end in ends_of_the_parent:
        os.close(end)
    os.dup2(stdin, 0)
    os.dup2(stdout, 1)
    os.setpgid(0, 0)
    select.select([stdin], [], [])
    _NAME.write_text(name)
    child.main()


def _spare(name):
    (stdin, to_child), (from_child, stdout) = os.pipe(), os.pipe()
    arguments = name, stdin, stdout, (to_child, from_child)
    fork = multiprocessing.get_context("fork")
    spare = Forked(fork.Process(target=_be_a_child, args=arguments, daemon=True))
    os.close(stdin)
    os.close(stdout)
    spare.stdin, spare.stdout = os.fdopen(to_child, "wb"), os.fdopen(from_child, "rb")
    spare.kill = partial(spare.send_signal, END)
    return spare


def _fork_children():
    """Ahead of need, because a fork is unsafe once there are threads."""
    name = _NAME.read_text().strip()
    _NAME.write_text(SPARE)
    spares, start = [_spare(name) for _ in range(_SPARES)], child.start
    _NAME.write_text(name)
    # The last one first, because each holds open the pipes to those before it.
    child.start = lambda: spares.pop() if spares else start()


def run(arguments):
    _fork_children()
    clock.adopt()
    return main(arguments)


gc.disable()
for module in pkgutil.walk_packages(mecfed.__path__, "mecfed."):
    if module.name.split(".")[1] in ("api", "runs", "notices", "store", "files"):
        import_module(module.name)
mecfed.warm_up()
mecfed.solve(mecfed.examples.load("five-msps"), threads=1)
for library in "pulp", "highspy":
    import_module(library)
# Otherwise each process's first collection would copy all of this memory.
gc.freeze()
gc.set_threshold(GC_THRESHOLD)
gc.enable()
