"""The package is `mecfed`, and the names that the releases had still lead to it."""

import subprocess
import sys

import pytest

import app
import mecfed
from tests.release import recorded
from tests.support.registry import on_sqlite


def python(folder, *arguments):
    return subprocess.check_output([sys.executable, *arguments], cwd=folder, text=True).strip()


@pytest.mark.parametrize("release", recorded.RELEASES)
def test_mecfed_exports_what_app_game_does(release):
    starred = {}
    exec("from mecfed import *", starred)
    del starred["__builtins__"]
    assert starred == {name: getattr(app.game, name) for name in app.game.__all__}
    assert starred.keys() <= set(dir(mecfed))

    names = recorded.load(release, "interface")["python"]["parameters"]
    assert {n.removeprefix("game.") for n in names if n.startswith("game.")} <= starred.keys()


@pytest.mark.parametrize("name", ["nothing", "_market", "game.solve", ""])
def test_mecfed_exports_nothing_else_of_the_game(name):
    assert not hasattr(mecfed, name)


def test_each_way_to_import_the_old_names_gives_the_same_objects(tmp_path):
    program = """
import app.game, app.examples, mecfed
from app import examples, game
from app.examples import load
from app.game import Options
assert game is app.game is mecfed.game and examples is app.examples is mecfed.examples
assert Options is mecfed.Options and type(load("five-msps")) is mecfed.Market
print(app.__version__)
"""
    assert python(tmp_path, "-c", program) == "0.3.0"


def test_a_programs_own_app_folder_needs_no_init_file(tmp_path):
    (tmp_path / "app").mkdir()
    (tmp_path / "app/game.py").write_text("name = 'chess'")
    (tmp_path / "app/__main__.py").write_text("from app import game; print(game.name)")
    assert python(tmp_path, "-m", "app") == "chess"


@pytest.mark.parametrize("package", ["mecfed", "app"])
def test_the_command_runs_as_a_module_and_says_its_version(package, tmp_path):
    assert python(tmp_path, "-m", package, "--version") == "mecfed 0.3.0"


@on_sqlite
def test_the_openapi_document_says_the_version(admin):
    assert admin.get("/openapi.json").json()["info"]["version"] == "0.3.0"
