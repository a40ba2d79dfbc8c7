"""Run by the Python of an installed environment or of the image, away from the checkout."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import httpx

import mecfed

PROGRAM = """
import multiprocessing
import threading

import mecfed
from app import RUNS

def solve(example, engine):
    options = {"method": "optimal", "engine": engine}
    return mecfed.solve(mecfed.examples.load(example), options, threads=2)

cities, five = (solve(example, "kernel") for example, _ in RUNS)
assert threading.active_count() > 1, "no run left threads, so the fork would prove nothing"
with multiprocessing.get_context("fork").Pool(2) as pool:
    forked = pool.starmap_async(solve, RUNS).get(120)
assert [result.federations for result in forked] == [cities.federations, five.federations]
print(mecfed.codec.dumps(five).decode())
"""


def solve_and_fork(folder):
    """In a program that has an `app` package of its own."""
    (folder / "app").mkdir()
    (folder / "app/__init__.py").write_text("RUNS = ('cities', 'kernel'), ('five-msps', 'pulp')")
    (folder / "app/main.py").write_text(PROGRAM)
    return json.loads(subprocess.check_output([sys.executable, "-m", "app.main"], cwd=folder))


def solve_through_a_server(folder):
    settings = {"DATABASE_URL": f"sqlite:///{folder}/db", "ADMIN_KEY": "k", "LOG_LEVEL": "WARNING"}
    env = os.environ | {f"MECFED_{name}": value for name, value in settings.items()}
    command = [Path(sys.executable).with_name("mecfed"), "serve", "--port", "0"]
    with subprocess.Popen(command, env=env, stdout=subprocess.PIPE, text=True) as server:
        try:
            url, key = server.stdout.readline().split()[-1], {"Authorization": "Bearer k"}
            with httpx.Client(base_url=url, headers=key, timeout=120, trust_env=False) as client:
                market = (Path(mecfed.__file__).parent / "examples/five-msps.json").read_bytes()
                client.put("/market", content=market).raise_for_status()
                client.post("/runs?wait=100", json={"method": "optimal"}).raise_for_status()
                for path in "/", "/static/main.js", "/docs", "/openapi.json", "/readyz":
                    client.get(path).raise_for_status()
                return client.get("/federations").json()
        finally:
            server.terminate()


assert Path(mecfed.__file__).is_relative_to(sys.prefix), mecfed.__file__
with tempfile.TemporaryDirectory() as scratch:
    old_name = [sys.executable, "-m", "app", "--version"]
    assert subprocess.check_output(old_name, cwd=scratch).split()[0] == b"mecfed"
    solved, served = solve_and_fork(Path(scratch)), solve_through_a_server(scratch)
assert solved["social_welfare"] == 1460
assert served["federations"] == solved["federations"]
print(f"mecfed {mecfed.__version__} solved, forked and served on Python {sys.version.split()[0]}")
