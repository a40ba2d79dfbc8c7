"""What `mecfed solve` answers. The same code asks the release and today's tree."""

import hashlib
import io
import json
import re
from contextlib import redirect_stderr, redirect_stdout

from app import game
from mecfed import codec
from mecfed.cli.main import main
from tests.release import markets
from tests.release.recorded import BEFORE_SITES

TABLES = "plan", "payouts", "settlements"
WITH_SITES = markets.SMALL_WITH_SITES | markets.LARGE_WITH_SITES
LARGE = markets.LARGE | markets.LARGE_WITH_SITES
MARKETS = markets.SMALL | markets.LARGE | WITH_SITES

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


def _statements(market):
    options = {"method": "optimal"}
    solved = game.solve_with_schedule(market, options)
    accounts = game.accounts_of(market, options, solved.result, solved.schedule)
    return codec.dumps({"items": [accounts.statement(p["id"]) for p in market["msps"]]}).decode()


def answers(name, folder):
    """For each set of options, the JSON and the CSV files of one market."""
    make, runs = MARKETS[name]
    market, path = make() if name in WITH_SITES else {"msps": make()}, folder / f"{name}.json"
    path.write_text(json.dumps(market))
    found = {"market": digest(path.read_text())}
    for at, options in enumerate(runs):
        out = folder / f"{name}-{at}"
        status, text = mecfed("solve", path, "--json", "--out", out, *flags(options))
        answer = found[" ".join(flags(options))] = {"status": status}
        if status == 0:
            answer["json"] = without_stats(text)
            answer |= {file.name: file.read_bytes().decode() for file in sorted(out.iterdir())}
    if name in markets.SMALL_WITH_SITES:
        found["statements"] = {"json": _statements(market)}
    return found


def kept(name, answer):
    """What a record holds of an answer: all of it, but only digests for a large market."""
    if name not in LARGE or "json" not in answer:
        return answer
    tables = {file: digest(text) for file, text in answer.items() if file.endswith(".csv")}
    return answer | tables | _digests(answer["json"])


def record(release, folder):
    found = {}
    for name in MARKETS:
        if release != BEFORE_SITES or name not in WITH_SITES:
            given = answers(name, folder)
            found[name] = {"market": given.pop("market")}
            found[name] |= {options: kept(name, answer) for options, answer in given.items()}
    return {"results.json": found}
