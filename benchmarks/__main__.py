"""Runs the parts that the modules beside this one list in their `PARTS`."""

import argparse
import os
import pkgutil
import platform
import sys
from importlib import import_module
from importlib.metadata import version

import benchmarks
from benchmarks.harness import TINY


def _parts():
    names = (found.name for found in pkgutil.iter_modules(benchmarks.__path__))
    modules = (import_module(f"benchmarks.{name}") for name in names if name != "__main__")
    return {name: run for module in modules for name, run in getattr(module, "PARTS", {}).items()}


if __name__ == "__main__":
    # A module may size its markets as it is imported.
    if "--tiny" in sys.argv:
        os.environ[TINY] = "1"
    parts = _parts()
    parser = argparse.ArgumentParser(prog="python -m benchmarks", allow_abbrev=False)
    parser.add_argument(
        "--tiny", action="store_true", help="only check that they run; no figure means anything"
    )
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all by default")
    chosen = parser.parse_args().parts or parts
    if unknown := set(chosen) - parts.keys():
        parser.error(f"no such part: {', '.join(unknown)}")
    libraries = (f"{n} {version(n)}" for n in ("numba", "pylmcf", "pot", "highspy", "pulp"))
    print(
        f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()},",
        end=" ",
    )
    print(", ".join(libraries))
    for part in chosen:
        parts[part]()
