import asyncio
from types import SimpleNamespace

import pytest

from mecfed.api.state.run_cache import RunCache
from mecfed.errors import Unavailable

RUN = SimpleNamespace(id="run_1")


def test_a_document_is_loaded_once_until_others_crowd_it_out():
    loads = []

    async def walk():
        cache = RunCache(None)

        def get(name):
            return cache.get(RUN, name, lambda: (loads.append(name) or name, 10**9))

        assert await asyncio.gather(*map(get, "aaa")) == ["a"] * 3
        for name in "bacdefgha":
            assert await get(name) == name

    asyncio.run(walk())
    assert "".join(loads) == "abcdefgha"


def test_a_load_that_failed_is_tried_again():
    def fail():
        raise Unavailable("the database is busy")

    async def walk():
        cache = RunCache(None)
        with pytest.raises(Unavailable):
            await cache.get(RUN, "a", fail)
        assert await cache.get(RUN, "a", lambda: (1, 1)) == 1

    asyncio.run(walk())
