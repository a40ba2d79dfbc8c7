"""Starting, following and cancelling runs."""

from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Header, Query, Response
from starlette.concurrency import run_in_threadpool

from mecfed import game
from mecfed.api import views
from mecfed.api.http.problems import documented
from mecfed.api.http.replies import Paged, page, reply
from mecfed.api.openapi import samples
from mecfed.api.requests import bodies, downloads, parsing, profiles, run_lookup
from mecfed.api.requests.downloads import CSV, TableName
from mecfed.api.requests.run_lookup import RunId
from mecfed.api.state.broker import KEYED_ERRORS, Anyone, Call
from mecfed.api.state.plans import Plan
from mecfed.api.views.result import run_document
from mecfed.errors import Conflict, Forbidden, NotFound, TooLarge, TooMany
from mecfed.model.api.federations import OwnRun
from mecfed.model.api.pages import Page
from mecfed.model.api.runs import Run
from mecfed.model.api.schedule import ReferenceSlot
from mecfed.runs import lifecycle
from mecfed.runs.documents import retrieval
from mecfed.runs.documents.derivation import Inputs
from mecfed.runs.processes.offload import offload
from mecfed.store import registry, runs
from mecfed.store.run_documents import unpack

router = APIRouter(prefix="/runs", tags=["Runs"], responses=KEYED_ERRORS)

Wait = Annotated[
    float,
    Query(
        ge=0,
        le=3600,
        description="Seconds to wait for the run to end; none if left out.",
        openapi_examples=samples.one(60),
    ),
]
_MISSING = documented(NotFound)


def _with_result(call: Call, run: runs.Run) -> dict[str, Any]:
    with call.broker.database.read() as connection:
        return run_document(run, runs.result(connection, run))


async def _shown(call: Call, run: runs.Run) -> dict[str, Any]:
    if run.status != "succeeded":
        return run_document(run)
    if only := views.narrowed_to(call.key, run):
        return (await call.broker.cache.result(run)).own_run(only)
    if views.hides_consent(call.key, run):
        return run_document(run, (await call.broker.cache.result(run)).whole(call.key))
    return await run_in_threadpool(_with_result, call, run)


def _inputs(call: Call, run_id: str) -> Inputs:
    with call.broker.database.read() as connection:
        return retrieval.inputs(connection, run_lookup.find(connection, call, run_id, to_own=True))


def _submit(call: Call, body: bytes, key: str | None) -> runs.Run:
    database, settings, owner = call.broker.database, call.broker.settings, call.key.id
    submission = offload(len(body), partial(parsing.submission, body, profiles.rules(call)))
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
    responses=documented(TooLarge, Conflict)
    | {201: {"model": Run, "description": "Ended within `wait`."}},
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
    """An admin solves the registry, for one `period` or as the standing plan, and publishes the
    result. Any key may send a `market` of its own for a what-if run."""
    is_admin = call.key.role == "admin"
    body = await bodies.read(call, "max_market_bytes" if is_admin else "max_what_if_bytes")
    run = await run_in_threadpool(_submit, call, body, idempotency_key or None)
    call.broker.background.wake()
    if wait or run.status != "queued":
        run = await run_lookup.awaited(call, run.id, wait)
    status = 201 if wait and run.status not in runs.UNFINISHED else 202
    return reply(await _shown(call, run), status, {"Location": f"/runs/{run.id}"})


@router.get("", response_model=Page[Run])
def list_runs(call: Anyone, paging: Paged) -> Response:
    """Newest first, each with its `summary` but not its `result`. Only admins see others' runs."""
    with call.broker.database.read() as connection:
        found, cursor = runs.page(connection, paging, run_lookup.owner(call))
    return page(map(run_document, found), cursor)


@router.get("/{id}", response_model=Run | OwnRun, responses=_MISSING)
async def read_a_run(call: Anyone, id: RunId, wait: Wait = 0) -> Response:
    """Its progress, and once it has succeeded its result. Any key may look up a run that is or was
    in force; an operator then sees its part."""
    return reply(await _shown(call, await run_lookup.awaited(call, id, wait)))


@router.get("/{id}/market", response_model=game.Market, responses=_MISSING)
def read_the_market_of_a_run(call: Anyone, id: RunId) -> Response:
    """With its options and reference, this gives the same result. For admins and the run's key."""
    inputs = _inputs(call, id)
    if inputs.adjustments is None:
        return reply(inputs.snapshot)
    return reply(offload(len(inputs.snapshot), inputs.market_document, for_read=True))


@router.get("/{id}/reference", response_model=list[ReferenceSlot], responses=_MISSING)
def read_the_reference_of_a_run(call: Anyone, id: RunId) -> Response:
    """The plan that a steady run kept close to, slot by slot; empty if it had none. For admins."""
    return reply(b"[%b]" % b",".join(map(unpack, _inputs(call, id).reference)))


@router.get(
    "/{id}/{table}.csv", response_class=Response, responses=CSV | documented(NotFound, Conflict)
)
async def download_a_table_of_a_run(call: Anyone, id: RunId, table: TableName) -> Response:
    """A table of a run that has succeeded, with the lines that this key may see."""
    return await downloads.table_of(call, Plan.of(await run_lookup.succeeded(call, id)), table)


@router.post("/{id}/cancel", response_model=Run, responses=_MISSING)
def cancel_a_run(call: Anyone, id: RunId) -> Response:
    """A run that has already ended stays as it is, so read the `status` in the reply."""
    with call.broker.database.write() as connection:
        run = lifecycle.cancel(connection, run_lookup.find(connection, call, id, to_own=True))
        return reply(run_document(run, runs.result(connection, run)))
