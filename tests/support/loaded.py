"""What the parent of forked servers and workers does once, so that they need not."""

import gc
import multiprocessing
import os
import pkgutil
from importlib import import_module

import pytest  # noqa: F401 (a forked process imports the main script again)

import mecfed
from mecfed.cli.main import main
from mecfed.runs.processes import child
from tests.support import clock
from tests.support.forks import Forked


def _be_the_child(stdin, stdout, ends_of_the_parent):
    for end in ends_of_the_parent:
        os.close(end)
    os.dup2(stdin, 0)
    os.dup2(stdout, 1)
    os.setpgid(0, 0)
    child.main()


def _fork_the_first_child():
    """Now, because it is unsafe once there are threads. Later ones start as they always do."""
    (stdin, to_child), (from_child, stdout) = os.pipe(), os.pipe()
    arguments = stdin, stdout, (to_child, from_child)
    fork = multiprocessing.get_context("fork")
    first = Forked(fork.Process(target=_be_the_child, args=arguments, daemon=True))
    os.close(stdin)
    os.close(stdout)
    first.stdin, first.stdout = os.fdopen(to_child, "wb"), os.fdopen(from_child, "rb")
    waiting, start = [first], child.start
    child.start = lambda: waiting.pop() if waiting else start()


def run(arguments):
    if arguments[0] == "worker" or not os.environ.get("MECFED_DATABASE_URL", "").startswith("post"):
        _fork_the_first_child()
    clock.adopt()
    return main(arguments)


gc.disable()
for module in pkgutil.walk_packages(mecfed.__path__, "mecfed."):
    if module.name.split(".")[1] in ("api", "runs", "notices", "store", "files"):
        import_module(module.name)
mecfed.warm_up()
# Otherwise each process's first collection would copy all of this memory.
gc.freeze()
gc.enable()
