import argparse
import os
import platform
from importlib.metadata import version

from benchmarks import gains, incentives, scale, search, service, sites, values

PARTS = {
    "sizes": sites.sizes,
    "banzhaf": sites.banzhaf,
    "core": sites.core,
    "growth": sites.growth,
    "sampled": sites.sampled,
    "simplex": scale.one_solve,
    "values": values.run,
    "search": search.run,
    "scale": scale.merge_and_split,
    "optimal": scale.optimal,
    "polling": service.polling,
    "schedule": service.schedule,
    "registry": service.registry,
    "start": service.start,
    "gains": gains.run,
    "misreporting": incentives.misreporting,
    "inference": incentives.inference,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    chosen = parser.parse_args().parts or PARTS
    if unknown := set(chosen) - PARTS.keys():
        parser.error(f"no such part: {', '.join(unknown)}")
    libraries = (f"{n} {version(n)}" for n in ("numba", "pylmcf", "pot", "highspy", "pulp"))
    print(
        f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()},",
        end=" ",
    )
    print(", ".join(libraries))
    for part in chosen:
        PARTS[part]()
