"""The database's counters, read for many requests at once.

A request must see every write that was acknowledged before it came, by any process. So it waits
for a read that begins after it; but all the requests that are waiting share that read.
"""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from itertools import filterfalse

from mecfed.store import state
from mecfed.store.database import Database
from mecfed.store.state import State

_WATCH_EVERY_S = 0.05


class CounterReader:
    def __init__(self, database: Database) -> None:
        self._database = database
        # Its own thread, so that polls never queue behind slow requests.
        self._thread = ThreadPoolExecutor(1, "counters")
        self._waiting: list[asyncio.Future[State]] = []
        self._reader: asyncio.Task[None] | None = None
        self._watcher: asyncio.Task[State] | None = None

    def _read(self) -> State:
        with self._database.statement() as connection:
            return state.read(connection)

    def _read_aside(self) -> asyncio.Future[State]:
        return asyncio.get_running_loop().run_in_executor(self._thread, self._read)

    async def _serve(self) -> None:
        while self._waiting:
            batch, self._waiting = self._waiting, []
            try:
                # In SQLite this waits for no writer, and takes less time than a change of threads.
                found = await self._read_aside() if self._database.is_postgres else self._read()
            except Exception as error:
                for waiter in filterfalse(asyncio.Future.done, batch):
                    waiter.set_exception(error)
            else:
                for waiter in filterfalse(asyncio.Future.done, batch):
                    waiter.set_result(found)

    def fresh(self) -> asyncio.Future[State]:
        self._waiting.append(asyncio.get_running_loop().create_future())
        if self._reader is None or self._reader.done():
            self._reader = asyncio.create_task(self._serve())
        return self._waiting[-1]

    async def _later(self) -> State:
        await asyncio.sleep(_WATCH_EVERY_S)
        return await self.fresh()

    async def soon(self) -> State:
        """The next reading for long polls: one every few moments, however many are waiting."""
        if self._watcher is None or self._watcher.done():
            self._watcher = asyncio.create_task(self._later())
        return await asyncio.shield(self._watcher)

    def close(self) -> None:
        self._thread.shutdown()
