from contextlib import ExitStack, closing

import pytest

from tests.routing.proxies import Backend, NameServer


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
