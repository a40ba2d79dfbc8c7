"""A queue worker on PostgreSQL."""

import asyncio
import logging
import signal
from contextlib import suppress
from threading import Thread

from mecfed import logs
from mecfed.runs.processes import queue_connection, queue_tables, recovery
from mecfed.runs.processes.executor import Executor
from mecfed.settings import Settings
from mecfed.store.database import Database

_RETRY_S = 1


async def _take_jobs(database: Database, settings: Settings, executor: Executor) -> None:
    """Procrastinate's worker ends at any error that reaches it, so it is started again."""
    while not executor.stopping.is_set():
        try:
            # The worker registers, and so counts as alive, only once it can solve.
            await asyncio.to_thread(executor.prepare)
            queue = queue_connection.create(database)

            @queue.task(name=queue_tables.TASK)
            async def solve(run_id: str) -> None:
                await asyncio.to_thread(executor.execute, run_id)

            async with queue.open_async():
                logs.event("worker ready")
                await queue.run_worker_async(
                    delete_jobs="always",
                    install_signal_handlers=False,
                    fetch_job_polling_interval=2,
                    update_heartbeat_interval=settings.worker_timeout_s / 6,
                    stalled_worker_timeout=settings.worker_timeout_s,
                )
        except Exception as error:
            logs.event("worker interrupted", logging.WARNING, error=type(error).__name__)
        await asyncio.sleep(_RETRY_S)


async def _until_stopped(
    database: Database, settings: Settings, executor: Executor, recovering: Thread
) -> None:
    work = asyncio.create_task(_take_jobs(database, settings, executor))

    def stop() -> None:
        executor.stopping.set()
        work.cancel()

    loop = asyncio.get_running_loop()

    def on_signal(*_: object) -> None:
        if not loop.is_closed():
            loop.call_soon_threadsafe(stop)

    # On Windows a loop has no signal handlers of its own.
    for number in signal.SIGTERM, signal.SIGINT:
        signal.signal(number, on_signal)
    # Recovery ends by itself only when a newer release has migrated the database.
    while recovering.is_alive() and not work.done():
        await asyncio.wait([work], timeout=_RETRY_S)
    if not work.done():
        stop()
    with suppress(asyncio.CancelledError):
        await work


def work(database: Database, settings: Settings) -> None:
    """Solve queued runs until SIGTERM or SIGINT, then hand back the one in progress."""
    executor = Executor(database, settings)
    recovering = recovery.task(database, settings.worker_timeout_s)
    recovering.start()
    try:
        # psycopg cannot use the kind of loop that is the default on Windows.
        with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
            runner.run(_until_stopped(database, settings, executor, recovering))
        if not recovering.is_alive():
            with database.statement() as connection:
                database.check_revision(connection)
    finally:
        executor.close()
        recovering.stop()
    logs.event("worker stopped")
