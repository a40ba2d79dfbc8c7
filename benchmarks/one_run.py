"""`python one_run.py PACKAGE MARKET OPTIONS THREADS BOUND` times a run by this tree or a release.

It prints CPU seconds, wall seconds, peak MB, and a digest of the answer; which is null if the run
was stopped after BOUND CPU seconds.
"""

import hashlib
import json
import runpy
import sys
import time
from importlib import import_module
from pathlib import Path


def main(package, path, options, threads, bound):
    game, codec = (import_module(f"{package}.{name}") for name in ("game", "codec"))
    game.warm_up()
    cpu, wall = time.process_time(), time.perf_counter()

    def progress(_share, _stage):
        if time.process_time() - cpu > float(bound):
            raise TimeoutError

    market = codec.validate(game.Market, codec.parse(Path(path).read_bytes()))
    game.Limits(max_sites=10**6, max_links=10**8, max_site_slots=10**8).check_market(market)
    try:
        solved = game.solve_with_schedule(
            market, json.loads(options) | {"time_limit_s": 3600}, progress, threads=int(threads)
        )
    except TimeoutError:
        solved = None
    run = {"cpu": time.process_time() - cpu, "wall": time.perf_counter() - wall, "answer": None}
    run["peak"] = runpy.run_path(str(Path(__file__).with_name("harness.py")))["peak_mb"]()
    if solved:
        digest = hashlib.sha256(codec.dumps(solved.result.model_dump(exclude={"stats"})))
        for plan in solved.schedule:
            digest.update(codec.dumps(plan))
        run |= {"answer": digest.hexdigest(), "stats": solved.result.stats.model_dump()}
        run["largest"] = max(len(each.members) for each in solved.result.federations)
    print(json.dumps(run))


if __name__ == "__main__":
    main(*sys.argv[1:])
