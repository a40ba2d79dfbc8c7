"""Finding the run that a request names, if its key may see it."""

import asyncio
import time
from typing import Annotated

from fastapi import Path
from sqlalchemy import Connection
from starlette.concurrency import run_in_threadpool

from mecfed.api import views
from mecfed.api.openapi import samples
from mecfed.api.state.broker import Call, named
from mecfed.errors import Conflict, NotFound
from mecfed.store import runs
from mecfed.store.paging import Paging
from mecfed.store.runs import Run

RunId = Annotated[
    str,
    Path(
        description="A run's id, or `latest` for the newest in this key's `GET /runs`.",
        openapi_examples=samples.one("latest"),
    ),
]


def owner(call: Call) -> str | None:
    """Whose runs the key lists; None for everybody's."""
    return None if call.key.role == "admin" else call.key.id


def find(connection: Connection, call: Call, run_id: str, to_own: bool = False) -> Run:
    """`to_own` leaves out the runs that the key sees only because they were published."""
    if run_id == "latest":
        run = next(iter(runs.page(connection, Paging(1), owner(call))[0]), None)
    else:
        run = runs.find(connection, id=named(run_id))
    if run and (views.owns(call.key, run) if to_own else views.may_see(call.key, run, call.state)):
        return run
    raise NotFound(f"this key has no run {run_id!r}")


def _read(call: Call, run_id: str) -> Run:
    with call.broker.database.read() as connection:
        return find(connection, call, run_id)


async def awaited(call: Call, run_id: str, wait: float) -> Run:
    """The run once it has ended, or as it is after `wait` seconds."""
    deadline, pause = time.monotonic() + wait, 0.01
    while True:
        run = await run_in_threadpool(_read, call, run_id)
        left = deadline - time.monotonic()
        if run.status not in runs.UNFINISHED or left <= 0 or await call.should_end():
            return run
        await asyncio.sleep(min(pause, left))
        run_id, pause = run.id, min(pause * 1.5, 0.25)


def with_result(run: Run) -> Run:
    if run.status != "succeeded":
        raise Conflict(f"the run has no result: its status is {run.status}")
    return run


async def succeeded(call: Call, run_id: str, wait: float = 0) -> Run:
    return with_result(await awaited(call, run_id, wait))
