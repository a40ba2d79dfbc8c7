"""Running one measurement in a process of its own, and printing tables."""

import multiprocessing
import os
import re
import resource
import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from functools import cache
from pathlib import Path

# In the environment, so that the processes that `alone` starts see it too.
TINY = "BENCHMARKS_TINY"


def sized(full, tiny):
    """What to measure on; or under `--tiny`, the least that still runs the same code."""
    return tiny if os.environ.get(TINY) else full


def peak_mb(pid="self"):
    status = Path(f"/proc/{pid}/status")
    if status.exists():
        # Linux carries ru_maxrss over from the parent, through exec.
        return int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def _with_peak(work, arguments):
    return work(*arguments), peak_mb()


def _new_process():
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


@cache
def _kept_process():
    return nullcontext(_new_process())


def alone(work, *arguments):
    """The answer of `work` from a fresh process, and that process's peak memory in MB."""
    with sized(_new_process, _kept_process)() as pool:
        return pool.submit(_with_peak, work, arguments).result()


def timed(work, repeats=1, clock=time.perf_counter):
    """The median seconds, and the last answer."""
    seconds = []
    for _ in range(sized(repeats, 1)):
        started = clock()
        answer = work()
        seconds.append(clock() - started)
    return statistics.median(seconds), answer


def agree(ours, theirs, what):
    if ours != theirs:
        sys.exit(f"the answers differ: {what}")


def against(ratio, target, at_most=False):
    met = ratio <= target if at_most else ratio >= target
    digits = 0 if ratio >= 100 else 1 if ratio >= 3 else 2
    return f"{ratio:,.{digits}f}×" + ("" if met else " (missed)")


def table(title, *headings):
    print(f"\n## {title}\n")
    row(*headings)
    row(*["---"] * len(headings))


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)
