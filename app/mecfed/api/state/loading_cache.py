"""A cache whose values are loaded in a thread, once for all who wait for them."""

import asyncio
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, TypeVar

from cachetools import LRUCache
from starlette.concurrency import run_in_threadpool

Value = TypeVar("Value")


class LoadingCache:
    def __init__(self, room: int) -> None:
        def weight(entry: tuple[object, int]) -> int:
            """No entry is free, and a huge one leaves room for what is used together with it."""
            return min(entry[1] + 1024, room // 4)

        self._kept: LRUCache[Hashable, tuple[Any, int]] = LRUCache(room, weight)
        self._loading: dict[Hashable, asyncio.Future[tuple[Any, int]]] = {}

    def _loaded(self, key: Hashable, task: asyncio.Future[tuple[Any, int]]) -> None:
        del self._loading[key]
        if not task.cancelled() and not task.exception():
            self._kept[key] = task.result()

    async def get(self, key: Hashable, load: Callable[[], tuple[Value, int]]) -> Value:
        """`load` gives a value and its size."""
        entry: tuple[Value, int] | None = self._kept.get(key)
        if entry is None:
            if key not in self._loading:
                self._loading[key] = asyncio.create_task(run_in_threadpool(load))
                self._loading[key].add_done_callback(partial(self._loaded, key))
            entry = await asyncio.shield(self._loading[key])
        return entry[0]
