import gc
import os
from contextlib import closing

import pytest

from mecfed import game
from tests.support import forks
from tests.support.postgres import Postgres
from tests.support.processes import Site
from tests.support.receiver import receiving

pytest_plugins = ["tests.support.office"]

DATABASES = ["sqlite", "postgres"]


def pytest_configure(config):
    # Once, before parallel workers and the servers that they start would each compile it.
    if not hasattr(config, "workerinput"):
        game.warm_up()


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    # One more than the cores, since a test often waits for a server.
    return (os.cpu_count() or 1) + 1


def pytest_collection_finish():
    # So that no garbage collection walks through the libraries and the tests' parameters again.
    gc.freeze()
    gc.set_threshold(forks.GC_THRESHOLD)


@pytest.fixture(scope="session", autouse=True)
def _quick_processes():
    # With bytecode on, the processes that start from nothing need not compile the package again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    forks.enable()


@pytest.fixture(scope="session")
def postgres():
    with closing(Postgres()) as server:
        yield server


def _site(request, kind, folder):
    if kind == "postgres":
        return closing(Site(request.getfixturevalue("postgres").new_database(), folder))
    return closing(Site(f"sqlite:///{folder}/100% mecfed.sqlite3", folder))


@pytest.fixture(params=DATABASES)
def site(request, tmp_path):
    """An empty database of each kind."""
    with _site(request, request.param, tmp_path) as made:
        yield made


@pytest.fixture
def sqlite_site(request, tmp_path):
    with _site(request, "sqlite", tmp_path) as made:
        yield made


@pytest.fixture
def postgres_site(request, tmp_path):
    with _site(request, "postgres", tmp_path) as made:
        yield made


@pytest.fixture(scope="session")
def _shared_servers(request, tmp_path_factory):
    servers = {}

    def get(kind):
        if kind not in servers:
            site = _site(request, kind, tmp_path_factory.mktemp(kind)).thing
            request.addfinalizer(site.close)
            servers[kind] = site.broker()
        return servers[kind]

    return get


@pytest.fixture(params=DATABASES)
def server(request, _shared_servers):
    """A running broker on each database, shared between tests, with an empty registry."""
    shared = _shared_servers(request.param)
    shared.client().ok("PUT", "/market", {"msps": []})
    return shared


@pytest.fixture
def admin(server):
    return server.client()


@pytest.fixture
def receiver():
    with receiving() as subscriber:
        yield subscriber
