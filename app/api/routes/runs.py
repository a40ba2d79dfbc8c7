"""Starting, following and cancelling runs."""

import asyncio
import time
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Header, Path, Query, Response
from sqlalchemy import Connection
from starlette.concurrency import run_in_threadpool

from app import codec, game
from app.api import bodies, parsing, samples
from app.api.broker import KEYED_ERRORS, Anyone, Call, named
from app.api.problems import documented
from app.api.replies import Page, Paged, csv_file, embedded, page, reply
from app.errors import Conflict, Forbidden, NotFound, TooLarge, TooMany
from app.files import export
from app.runs import lifecycle
from app.runs.documents import Run
from app.runs.offload import offload
from app.store import registry, runs
from app.store.paging import Paging

router = APIRouter(prefix="/runs", tags=["Runs"], responses=KEYED_ERRORS)

Id = Annotated[
    str,
    Path(
        description="A run's id, or `latest` for the newest that this key may see.",
        openapi_examples=samples.one("latest"),
    ),
]
Wait = Annotated[
    float,
    Query(
        ge=0,
        le=3600,
        description="Seconds to wait for the run to end; none if left out.",
        openapi_examples=samples.one(60),
    ),
]
TableName = Annotated[
    export.Table, Path(description="Which table.", openapi_examples=samples.one("payouts"))
]
CSV: dict[int | str, dict[str, Any]] = {
    200: {"description": "UTF-8 CSV.", "content": {"text/csv": {"schema": {"type": "string"}}}}
}
_MISSING = documented(NotFound)


def _document(run: runs.Run, result: bytes | None = None) -> dict[str, Any]:
    stored = {"options": run.options, "summary": run.summary, "result": result}
    ready = {name: embedded(value) for name, value in stored.items()} | {"what_if": run.is_what_if}
    return {name: ready[name] if name in ready else getattr(run, name) for name in Run.model_fields}


def _owner(call: Call) -> str | None:
    return None if call.key.role == "admin" else call.key.id


def _visible(connection: Connection, call: Call, run_id: str) -> runs.Run:
    if run_id == "latest":
        run = next(iter(runs.page(connection, Paging(1), _owner(call))[0]), None)
    else:
        run = runs.find(connection, id=named(run_id))
    if run is None or _owner(call) not in (None, run.owner):
        raise NotFound(f"this key has no run {run_id!r}")
    return run


def _load(call: Call, run_id: str) -> tuple[runs.Run, bytes | None]:
    with call.broker.database.read() as connection:
        run = _visible(connection, call, run_id)
        return run, runs.result(connection, run) if run.status == "succeeded" else None


async def _awaited(call: Call, run_id: str, wait: float) -> tuple[runs.Run, bytes | None]:
    deadline, pause = time.monotonic() + wait, 0.01
    while True:
        run, result = await run_in_threadpool(_load, call, run_id)
        left = deadline - time.monotonic()
        if run.status not in runs.UNFINISHED or left <= 0 or await call.should_end():
            return run, result
        await asyncio.sleep(min(pause, left))
        run_id, pause = run.id, min(pause * 1.5, 0.25)


def _submit(call: Call, body: bytes, key: str | None) -> runs.Run:
    database, settings, owner = call.broker.database, call.broker.settings, call.key.id
    submission = offload(len(body), partial(parsing.submission, body, settings.limits))
    if submission.market is None and call.key.role != "admin":
        raise Forbidden("only an admin may solve the registry; send a `market` for a what-if run")
    if submission.market is None and game.needs_check(submission.options):
        with database.read() as connection:
            if run := lifecycle.repeated(connection, submission, owner, key):
                return run
            stored = registry.market(connection)
        offload(len(stored), partial(parsing.check_options, stored, submission.options))
    with database.write() as connection:
        if run := lifecycle.repeated(connection, submission, owner, key):
            return run
        if runs.unfinished(connection, owner) >= settings.max_unfinished_runs:
            raise TooMany(
                f"a key may have {settings.max_unfinished_runs} unfinished runs "
                "(MECFED_MAX_UNFINISHED_RUNS): wait for one, or cancel it",
                {"Retry-After": "5"},
            )
        return lifecycle.submit(connection, submission, owner, key)


@router.post(
    "",
    status_code=202,
    response_model=Run,
    response_description="Queued or running: follow `Location`.",
    responses=documented(TooLarge) | {201: {"model": Run, "description": "Ended within `wait`."}},
    openapi_extra=bodies.accepts("RunRequest", samples.RUNS, required=False),
)
async def start_a_run(
    call: Anyone,
    wait: Wait = 0,
    idempotency_key: Annotated[
        str | None,
        Header(max_length=255, description="Sending the same one again returns the same run."),
    ] = None,
) -> Response:
    """An admin solves the registry and publishes the result. Any key may send a `market` of its
    own for a what-if run."""
    is_admin = call.key.role == "admin"
    body = await bodies.read(call, "max_market_bytes" if is_admin else "max_what_if_bytes")
    run = await run_in_threadpool(_submit, call, body, idempotency_key or None)
    call.broker.background.wake()
    result = None
    if wait or run.status != "queued":
        run, result = await _awaited(call, run.id, wait)
    status = 201 if wait and run.status not in runs.UNFINISHED else 202
    return reply(_document(run, result), status, {"Location": f"/runs/{run.id}"})


@router.get("", response_model=Page[Run])
def list_runs(call: Anyone, paging: Paged) -> Response:
    """Newest first, each with its `summary` but not its `result`. Only admins see others' runs."""
    with call.broker.database.read() as connection:
        found, cursor = runs.page(connection, paging, _owner(call))
    return page(map(_document, found), cursor)


@router.get("/{id}", response_model=Run, responses=_MISSING)
async def read_a_run(call: Anyone, id: Id, wait: Wait = 0) -> Response:
    """Its progress, and once it has succeeded its result."""
    return reply(_document(*await _awaited(call, id, wait)))


@router.get("/{id}/market", response_model=game.Market, responses=_MISSING)
def read_the_market_of_a_run(call: Anyone, id: Id) -> Response:
    """With the run's options, this gives the same result again."""
    with call.broker.database.read() as connection:
        return reply(runs.snapshot(connection, _visible(connection, call, id)))


@router.get(
    "/{id}/{table}.csv", response_class=Response, responses=CSV | documented(NotFound, Conflict)
)
def download_a_table_of_a_run(call: Anyone, id: Id, table: TableName) -> Response:
    """The plan, payouts or settlements of a run that has succeeded."""
    run, result = _load(call, id)
    if result is None:
        raise Conflict(f"the run has no result: its status is {run.status}")
    return csv_file(export.to_csv(codec.loads(result)["federations"], table), table)


@router.post("/{id}/cancel", response_model=Run, responses=_MISSING)
def cancel_a_run(call: Anyone, id: Id) -> Response:
    """A run that has already ended stays as it is, so read the `status` in the reply."""
    with call.broker.database.write() as connection:
        run = lifecycle.cancel(connection, _visible(connection, call, id))
        return reply(_document(run, runs.result(connection, run)))
