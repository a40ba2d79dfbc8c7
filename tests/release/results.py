"""What `mecfed solve` answers. The same code asks the release and today's tree."""

import hashlib
import io
import json
import re
from contextlib import redirect_stderr, redirect_stdout

from mecfed.cli.main import main
from tests.release.markets import LARGE, SMALL

TABLES = "plan", "payouts", "settlements"
MARKETS = SMALL | LARGE

_STATS = re.compile(r',"stats":\{[^{}]*\}')


def digest(text):
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def without_stats(text):
    return _STATS.sub("", text)


def mecfed(*arguments):
    """The exit status and the standard output of a command, run in this process."""
    out = io.TextIOWrapper(io.BytesIO(), encoding="utf-8")
    with redirect_stdout(out), redirect_stderr(io.StringIO()):
        status = main([*map(str, arguments)])
    return status, out.buffer.getvalue().decode()


def flags(options):
    return [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]


def _digests(text):
    """One for the whole, and one for each part so that a failure says where to look."""
    result = json.loads(text, parse_float=str)
    parts = {name: digest(json.dumps(value)) for name, value in result.items()}
    members = digest(json.dumps([federation["members"] for federation in result["federations"]]))
    return parts | {"members": members, "json": digest(text)}


def answers(name, folder):
    """For each set of options, the JSON and the CSV files of one market."""
    make, runs = MARKETS[name]
    market, path = json.dumps({"msps": make()}), folder / f"{name}.json"
    path.write_text(market)
    found = {"market": digest(market)}
    for at, options in enumerate(runs):
        out = folder / f"{name}-{at}"
        status, text = mecfed("solve", path, "--json", "--out", out, *flags(options))
        answer = found[" ".join(flags(options))] = {"status": status}
        if status == 0:
            text = without_stats(text)
            answer |= _digests(text) if name in LARGE else {"json": text}
            for table in TABLES:
                text = (out / f"{table}.csv").read_bytes().decode()
                answer[f"{table}.csv"] = digest(text) if name in LARGE else text
    return found


def record(folder):
    return {"results.json": {name: answers(name, folder) for name in MARKETS}}
