"""A program that solves, and forks while its other threads are where a run may have them."""

import gc
import multiprocessing
import os
import threading

import highspy
from numba.core.compiler_lock import global_compiler_lock

import mecfed
from mecfed import garbage
from mecfed.game.provisioning.network import Network

# Enough MSPs for their table to be shared among threads.
IDS = [str(at) for at in range(13)]
SHARED = {"demand": 3, "unit_cost": 1, "unit_price": 2}
LINKS = [{"to": to, "latency_ms": 0} for to in IDS]
MARKET = {"msps": [SHARED | {"id": at, "capacity": int(at), "links": LINKS} for at in IDS]}

arrived, forking = threading.Semaphore(0), threading.Event()


def use_highs_with_threads():
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 3)
    highs.maximize(highs.addVariable(0, 1))
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal


def solve():
    on_threads = mecfed.solve(MARKET, {"method": "given", "structure": [IDS]}, threads=2)
    assert any(thread.name.startswith("kernel") for thread in threading.enumerate())
    by_highs = mecfed.solve({"msps": MARKET["msps"][2:5]}, {"engine": "pulp"})
    return on_threads.federations, by_highs.federations


def solve_in_the_child():
    assert gc.isenabled()
    with global_compiler_lock:
        return solve()


def compile_until_the_fork():
    with global_compiler_lock:
        arrived.release()
        forking.wait()


class NeverRead:
    def __getattr__(self, name):
        arrived.release()
        threading.Event().wait()


def stay_in_a_cached_property():
    with garbage.paused():
        Network.ids.__get__(NeverRead())


if __name__ == "__main__":
    expected = solve()
    use_highs_with_threads()
    for work in compile_until_the_fork, stay_in_a_cached_property:
        threading.Thread(target=work, daemon=True).start()
        arrived.acquire()
    os.register_at_fork(before=forking.set)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(solve_in_the_child).get(60) == expected
    print("the same")
