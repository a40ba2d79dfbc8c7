"""Programs that some tests need, and that pip does not install."""

import os
import shutil
from glob import glob

import pytest

# Debian puts servers here, which is not on an ordinary user's path.
_SYSTEM = "/usr/local/sbin", "/usr/sbin", "/sbin", *sorted(glob("/usr/lib/postgresql/*/bin"))[::-1]


def program(*names):
    """The path of the first of these that is installed.

    Without any, the test is skipped; or it fails if REQUIRE_PROGRAMS is set, as in `.ci/run`.
    """
    folders = os.pathsep.join([os.environ.get("PATH", os.defpath), *_SYSTEM])
    for name in names:
        if path := shutil.which(name, path=folders):
            return path
    give_up = pytest.fail if os.environ.get("REQUIRE_PROGRAMS") else pytest.skip
    give_up(f"{names[0]} is not installed")
