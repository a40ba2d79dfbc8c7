from contextlib import ExitStack, closing
from itertools import count

import pytest

from mecfed.cli.main import main
from tests.routing.periods import SITE
from tests.routing.proxies import Backend, NameServer
from tests.routing.stand_in import StandIn
from tests.support.processes import MECFED, Process, environment


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def backend(cleanup):
    return lambda *arguments: cleanup.enter_context(closing(Backend(*arguments)))


@pytest.fixture
def names(cleanup):
    return cleanup.enter_context(closing(NameServer()))


@pytest.fixture
def broker():
    with closing(StandIn()) as made:
        yield made


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.json"


@pytest.fixture
def flags(broker, out):
    return ["follow", "--url", broker.url, "--site", SITE, "--format", "envoy", "--out", str(out)]


@pytest.fixture
def once(flags, monkeypatch, capsys):
    def run(*more, key="secret"):
        monkeypatch.setenv("MECFED_KEY", key)
        return main([*flags, "--once", *more]), capsys.readouterr().err

    return run


@pytest.fixture
def follow(tmp_path, cleanup):
    """Starts `mecfed` with a log of its own, and with the folder `state` as the user's."""
    logs = (tmp_path / f"follow-{number}.log" for number in count())

    def start(*arguments, **settings):
        env = environment(**settings) | {"XDG_STATE_HOME": str(tmp_path / "state")}
        process = Process([MECFED, *arguments], env, next(logs))
        cleanup.callback(process.stop)
        return process

    return start


@pytest.fixture
def follower(follow, flags):
    return lambda *more: follow(*flags, *more, key="secret")
