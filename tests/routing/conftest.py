from contextlib import ExitStack, closing
from itertools import count

import pytest

from mecfed.cli.main import main
from tests.routing.certificates import Authority
from tests.routing.periods import SITE, written
from tests.routing.proxies import Envoy, HAProxy, loaded
from tests.routing.servers import Backend, NameServer
from tests.routing.stand_in import StandIn
from tests.support.processes import MECFED, Process, environment


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def backend(cleanup):
    return lambda *first, **more: cleanup.enter_context(closing(Backend(*first, **more)))


@pytest.fixture
def names(cleanup):
    return cleanup.enter_context(closing(NameServer()))


@pytest.fixture(scope="session")
def authority(tmp_path_factory):
    return Authority(tmp_path_factory.mktemp("it is trusted"))


@pytest.fixture
def start(names, cleanup):
    """Starts a proxy on a file."""

    def started(kind, file, **more):
        proxy = kind(file, names, **more)
        cleanup.callback(proxy.stop)
        return proxy

    return started


@pytest.fixture(params=[Envoy, HAProxy])
def port_of(request, tmp_path, start):
    """Starts each proxy on the first slot of a period."""

    def port(period, **style):
        file = tmp_path / "routing"
        file.write_bytes(written(request.param.format, period, **style))
        return loaded(start(request.param, file)).port

    return port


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
