import csv
import os
import subprocess
import sys

import pytest

from mecfed import codec
from mecfed.cli.main import main
from mecfed.game import Market
from mecfed.game.formation import methods
from tests.support.markets import FIVE, profile
from tests.support.processes import MECFED, environment, mecfed

EXAMPLE = "solve", "--example", "five-msps"


@pytest.fixture
def run(capfd):
    def call(*arguments):
        return main([*map(str, arguments)]), *capfd.readouterr()

    return call


def rows(text):
    return [line.split() for line in text.splitlines()]


@pytest.mark.parametrize("command", [[], ["solve"], ["serve"], ["simulate"], ["send"]])
def test_help_loads_no_heavy_library(command):
    arguments = [sys.executable, "-X", "importtime", MECFED, *command, "--help"]
    done = subprocess.run(arguments, capture_output=True, text=True, check=True)
    assert "usage: mecfed" in done.stdout
    assert "mecfed.cli.main" in done.stderr
    assert not any(name in done.stderr for name in ("numba", "numpy", "pydantic", "sqlalchemy"))


def test_a_second_start_compiles_nothing():
    env = environment() | {"NUMBA_DEBUG_CACHE": "1"}
    done = subprocess.run([MECFED, *EXAMPLE], capture_output=True, text=True, env=env, check=True)
    assert "data loaded from" in done.stdout
    assert "data saved to" not in done.stdout


def test_solve_prints_tables(run):
    status, out, _ = run(*EXAMPLE, "--structure", "sp1,sp2,sp3", "--structure", "sp4,sp5")
    assert status == 0
    assert ["sp4", "sp5", "0", "400", "400"] in rows(out)
    assert ["sp4", "sp5", "580"] in rows(out)
    assert "Welfare    1,460 (alone 600, best possible 1,460)" in out


def test_no_screen_reaches_the_solver(run, monkeypatch):
    seen, usual = [], methods.Screen
    monkeypatch.setattr(methods, "Screen", lambda game: seen.append(game.options) or usual(game))
    assert run(*EXAMPLE)[0] == run(*EXAMPLE, "--no-screen")[0] == 0
    assert [options.screen for options in seen] == [True, False]


def test_solve_reads_standard_input_and_prints_json():
    done = mecfed(
        "solve", "-", "--json", "--method", "optimal", "--case", "lrf", stdin=codec.dumps(FIVE)
    )
    assert (codec.loads(done.stdout)["social_welfare"], done.stderr) == (1340, b"")


def test_compare_sets_three_methods_side_by_side(run):
    _, out, _ = run(*EXAMPLE, "--compare", "--restarts", 1, "--payout", "prices")
    results = codec.loads(run(*EXAMPLE, "--compare", "--json")[1])
    assert [result["social_welfare"] for result in results.values()] == [600, 920, 1460]
    assert ["Welfare", "600", "920", "1,460"] in rows(out)
    assert next(row for row in rows(out) if row[:1] == ["sp4"])[:4] == ["sp4", "100", "230", "sp3"]


def test_solve_takes_sheets_and_writes_csv(run, tmp_path):
    (tmp_path / "p").write_text("MSP;Capacity;Demand;Cost;Price\n=s;10;0;1,5;0\nb;0;10;0;4")
    (tmp_path / "l").write_text("from,to,value\nb,=s,0.002")
    (tmp_path / "c").write_text("from,to,value\nb,=s,0.5")
    files = tmp_path / "p", "--latency", tmp_path / "l", "--link-cost", tmp_path / "c"
    flags = "--latency-unit", "s", "--symmetric", "--csv", "settlements", "--out", tmp_path / "out"
    _, out, _ = run("solve", *files, *flags)
    assert list(csv.reader(out.splitlines()))[1:] == [["'=s", "b", "'=s", "30"]]
    assert "'=s,'=s,b,10" in (tmp_path / "out/plan.csv").read_text("utf-8-sig")


def test_ids_stay_text_on_any_terminal(tmp_path):
    (tmp_path / "m").write_bytes(codec.dumps([profile("[red]München:smile:")]))
    env = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run([MECFED, "solve", tmp_path / "m"], capture_output=True, env=env)
    assert rb"[red]M\xfcnchen:smile:" in done.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "missing.csv"], "missing.csv: No such file"),
        (["solve", __file__], f"{__file__}: found no header row"),
        ([*EXAMPLE, "--payout", "core"], "use it with method 'optimal'"),
        ([*EXAMPLE, "--seed", "x"], "seed: Input should be a valid integer"),
        ([*EXAMPLE, "--structure", "[1]"], "structure[0]: Input should be a valid list"),
        (["generate", "--msps", 5000], "MECFED_MAX_LINKS"),
    ],
)
def test_bad_input_ends_with_a_message_and_status_2(run, arguments, message):
    status, out, err = run(*arguments)
    assert (status, out) == (2, "")
    assert message in err


@pytest.mark.parametrize(
    ("arguments", "settings", "message"),
    [
        (["worker"], {}, "needs a postgresql://"),
        (["serve"], {"max_msps": "many"}, "MECFED_MAX_MSPS: "),
        (["serve"], {"auto_run_options": '{"seed": -1}'}, "MECFED_AUTO_RUN_OPTIONS.seed"),
        (["keys", "list"], {"database_url": "mysql://u:hunter2@h/d"}, "MECFED_DATABASE_URL must"),
    ],
)
def test_a_bad_setting_is_named(run, monkeypatch, arguments, settings, message):
    for name, value in settings.items():
        monkeypatch.setenv(f"MECFED_{name.upper()}", value)
    status, _, err = run(*arguments)
    assert status == 1
    assert message in err
    assert "hunter2" not in err


def test_generate_repeats_by_seed_and_has_the_papers_shape(run):
    text = run("generate", "--msps", 200, "--seed", 3)[1]
    assert (
        text == run("generate", "--msps", 200, "--seed", 3)[1] != run("generate", "--msps", 200)[1]
    )
    msps = codec.validate(Market, codec.loads(text)).msps
    assert sum(msp.capacity for msp in msps) / 200 == pytest.approx(1200, abs=25)
    assert sum(len(msp.links) for msp in msps) / (200 * 199) == pytest.approx(0.6, abs=0.01)
    near = codec.loads(run("generate", "geographic", "--msps", 50, "--link-cost", 30)[1])["msps"]
    assert {len(msp["links"]) for msp in near} == {20}


def test_keys_made_on_the_host_work_until_revoked(site, run, monkeypatch):
    monkeypatch.setenv("MECFED_DATABASE_URL", site.database_url)
    secret = run("keys", "create", "--role", "operator", "--msp", "sp1")[1].strip()
    operator = site.server().client(secret)
    key_id = operator.ok("GET", "/me")["id"]
    assert [key_id, "operator", "sp1"] in [row[:3] for row in rows(run("keys", "list")[1])]
    assert run("keys", "revoke", key_id)[0] == 0
    assert operator.get("/me").status_code == 401


def test_the_demo_is_solved_and_leaves_nothing_behind(sqlite_site, tmp_path, monkeypatch):
    (tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "scratch"))
    server = sqlite_site.server("--demo", admin_key="")
    published = server.client(server.printed(r"/#key=(\S+)")[1]).ok("GET", "/federations")
    assert published["social_welfare"] > published["standalone_welfare"]
    taken = mecfed("serve", "--demo", "--port", server.url.rpartition(":")[2])
    assert (taken.returncode, b"try another --port" in taken.stderr) == (1, True)
    assert server.stop() == 0
    assert [*tmp_path.glob("scratch/*"), *tmp_path.glob("*.sqlite3")] == []
