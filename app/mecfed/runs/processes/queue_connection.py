"""Procrastinate's queue as a worker sees it, made to outlast a database that goes away.

Left alone, a worker whose heartbeat or listener fails once carries on without it for good.
"""

import asyncio
import logging
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from typing import Any

from procrastinate import App, PsycopgConnector
from procrastinate.exceptions import ConnectorException
from procrastinate.jobs import Job
from procrastinate.manager import JobManager
from psycopg import AsyncConnection, IsolationLevel
from psycopg.errors import ReadOnlySqlTransaction

from mecfed import logs
from mecfed.store import engines
from mecfed.store.database import Database

_RETRY_S = 1
# After a long silence, another worker that starts deletes this one's row.
_HEARTBEAT = (
    "INSERT INTO procrastinate_workers (id) OVERRIDING SYSTEM VALUE VALUES (%(id)s) "
    "ON CONFLICT (id) DO UPDATE SET last_heartbeat = now()"
)


class _Manager(JobManager):
    connector: PsycopgConnector
    _failing = False

    @asynccontextmanager
    async def _tolerating_outages(self) -> AsyncIterator[None]:
        try:
            yield
        except ConnectorException as error:
            if not self._failing:
                cause = type(error.__cause__).__name__
                logs.event("waiting for the database", logging.WARNING, task="queue", error=cause)
            self._failing = True
            if isinstance(error.__cause__, ReadOnlySqlTransaction):
                # Only a new session would find the database writable again.
                await self.connector.pool.drain()
        else:
            self._failing = False

    async def update_heartbeat(self, worker_id: int) -> None:
        async with self._tolerating_outages():
            await self.connector.execute_query_async(_HEARTBEAT, id=worker_id)

    async def fetch_job(self, queues: Iterable[str] | None, worker_id: int) -> Job | None:
        job = None
        async with self._tolerating_outages():
            job = await super().fetch_job(queues, worker_id)
        return job

    async def listen_for_jobs(self, **arguments: Any) -> None:
        while True:
            async with self._tolerating_outages():
                await super().listen_for_jobs(**arguments)
            await asyncio.sleep(_RETRY_S)


async def _configure(connection: AsyncConnection) -> None:
    await connection.set_isolation_level(IsolationLevel.READ_COMMITTED)


def create(database: Database) -> App:
    connector = PsycopgConnector(
        kwargs=engines.driver_arguments(database.engine),
        configure=_configure,
        min_size=0,
        max_size=3,
        timeout=5,
        # The pool's own pauses double, so that it would outwait a long outage by as long again.
        reconnect_timeout=_RETRY_S,
    )
    queue = App(connector=connector)
    queue.job_manager = _Manager(connector)
    return queue
