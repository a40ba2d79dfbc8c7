"""Run by an installed environment's Python, in a folder that is not the checkout."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import httpx

import mecfed as package

assert Path(package.__file__).is_relative_to(sys.prefix), package.__file__
mecfed = str(Path(sys.executable).with_name("mecfed"))
solve = [mecfed, "solve", "--example", "five-msps", "--json", "--method", "optimal"]
kernel, pulp = (
    json.loads(subprocess.check_output([*solve, "--engine", e])) for e in ("kernel", "pulp")
)
assert kernel["social_welfare"] == 1460
assert kernel["federations"] == pulp["federations"]

with tempfile.TemporaryDirectory() as folder:
    settings = {"DATABASE_URL": f"sqlite:///{folder}/db", "ADMIN_KEY": "k", "LOG_LEVEL": "WARNING"}
    env = os.environ | {f"MECFED_{name}": value for name, value in settings.items()}
    command = [mecfed, "serve", "--port", "0"]
    with subprocess.Popen(command, env=env, stdout=subprocess.PIPE, text=True) as server:
        try:
            url, key = server.stdout.readline().split()[-1], {"Authorization": "Bearer k"}
            with httpx.Client(base_url=url, headers=key, timeout=120, trust_env=False) as client:
                market = (Path(package.__file__).parent / "examples/five-msps.json").read_bytes()
                client.put("/market", content=market).raise_for_status()
                client.post("/runs?wait=100", json={"method": "optimal"}).raise_for_status()
                assert client.get("/federations").json()["federations"] == kernel["federations"]
                for path in "/", "/static/main.js", "/docs", "/openapi.json", "/readyz":
                    client.get(path).raise_for_status()
        finally:
            server.terminate()
