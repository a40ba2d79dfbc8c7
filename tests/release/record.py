"""Record what a release does: python -m tests.release.record COMMIT [PART...]"""

import argparse
import importlib
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.release import recorded

ROOT = Path(__file__).parents[2]
PARTS = "results", "interface", "storage"


def unpack(commit, tree):
    """Returns the folders from which the release's `mecfed` and `app` are imported."""
    archive = subprocess.check_output(["git", "archive", commit, "app", "alembic"], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", tree], input=archive, check=True)
    if (tree / "app/mecfed").exists():
        return [tree / "app", tree]
    # The first releases have only `app`, while the tests and the command import `mecfed`.
    (tree / "mecfed").symlink_to("app")
    return [tree]


def _start_again_on(commit, parts):
    """With the release's code ahead of this tree's, for this process and all that it starts."""
    with tempfile.TemporaryDirectory() as tree:
        env = {name: value for name, value in os.environ.items() if not name.startswith("MECFED_")}
        env["PYTHONPATH"] = os.pathsep.join(map(str, [*unpack(commit, Path(tree)), ROOT]))
        command = [sys.executable, "-m", __spec__.name, commit, *parts, "--tree", tree]
        return subprocess.run(command, env=env, cwd=tree).returncode


def _record(commit, parts, tree):
    for package in map(importlib.import_module, ["app", "mecfed"]):
        assert Path(package.__file__).resolve().is_relative_to(tree.resolve()), package
    for part in parts:
        with tempfile.TemporaryDirectory() as folder:
            files = importlib.import_module(f"tests.release.{part}").record(commit, Path(folder))
        for name, data in files.items():
            recorded.write(commit, name, data)
            print(f"recorded {name}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)} (all)")
    parser.add_argument("--tree", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    if arguments.tree:
        return _record(arguments.commit, arguments.parts or PARTS, arguments.tree)
    return _start_again_on(arguments.commit, arguments.parts)


if __name__ == "__main__":
    sys.exit(main())
