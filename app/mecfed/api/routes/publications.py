"""Reviewing and publishing runs, and the record of what was in force."""

from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Response
from starlette.concurrency import run_in_threadpool

from mecfed.api.http.problems import documented
from mecfed.api.http.replies import Paged, page, reply
from mecfed.api.openapi import samples
from mecfed.api.requests import run_lookup
from mecfed.api.requests.run_lookup import RunId
from mecfed.api.state.broker import KEYED_ERRORS, Admin, Anyone, Call, named
from mecfed.api.views import changes
from mecfed.api.views.result import ResultView
from mecfed.errors import Conflict, NotFound
from mecfed.model.api.federations import OwnResult, Published
from mecfed.model.api.pages import Page
from mecfed.model.api.publications import Changes, Publication
from mecfed.runs import publishing
from mecfed.store import publications, runs
from mecfed.store.runs import Run

router = APIRouter(tags=["Publications"], responses=KEYED_ERRORS)

PublishedId = Annotated[
    str,
    Path(
        description="The id of a run that was published, or `latest` for the one in force.",
        openapi_examples=samples.one("latest"),
    ),
]


def _document(publication: publications.Publication) -> dict[str, Any]:
    return {name: getattr(publication, name) for name in Publication.model_fields}


def _find(call: Call, run_id: str, number: int | None = None) -> tuple[Run, str | None]:
    """The run of a publication, and the id of the one before."""
    wanted: dict[str, object] = {} if run_id == "latest" else {"run_id": named(run_id)}
    if number is not None:
        wanted["number"] = number
    with call.broker.database.read() as connection:
        found = publications.newest(connection, **wanted)
        if found and (run := runs.find(connection, number=found.run)):
            return run, found.previous_run_id
    raise NotFound("there is no such publication; see /publications")


def _earlier(call: Call, run_id: str) -> Run:
    with call.broker.database.read() as connection:
        if run := runs.find(connection, id=run_id):
            return run
    raise NotFound(f"the run before, {run_id!r}, is no longer kept (MECFED_RUN_RETENTION_DAYS)")


async def _changes(call: Call, before: ResultView, run: Run) -> Response:
    after = await call.broker.cache.result(run)
    stamp = {
        "run_id": run.id,
        "previous_run_id": before.run and before.run.id,
        "stale": not run.is_what_if and runs.is_stale(run, call.state),
    }
    return reply(stamp | await run_in_threadpool(changes.between, before, after, call.key.msp))


@router.get("/runs/{id}/changes", response_model=Changes, responses=documented(NotFound, Conflict))
async def review_a_run(call: Admin, id: RunId) -> Response:
    """How its flows and payouts differ from those in force now."""
    run = await run_lookup.succeeded(call, id)
    return await _changes(call, await call.broker.published.at(call.state), run)


@router.post(
    "/runs/{id}/publish", response_model=Publication, responses=documented(NotFound, Conflict)
)
def publish_a_run(call: Admin, id: RunId) -> Response:
    """Puts a registry run that succeeded in force: after review, or to roll back. No run that was
    submitted before this call displaces it."""
    with call.broker.database.write() as connection:
        run = run_lookup.find(connection, call, id)
        if run.is_what_if:
            raise Conflict("a what-if run is never published: it did not solve the registry")
        return reply(
            _document(publishing.publish(connection, run_lookup.with_result(run), call.key))
        )


@router.get("/publications", response_model=Page[Publication])
def list_publications(call: Anyone, paging: Paged) -> Response:
    """What was in force from when to when, newest first."""
    with call.broker.database.read() as connection:
        found, cursor = publications.page(connection, paging)
    return page(map(_document, found), cursor)


@router.get(
    "/publications/{run_id}", response_model=Published | OwnResult, responses=documented(NotFound)
)
async def read_a_publication(call: Anyone, run_id: PublishedId) -> Response:
    """As `GET /federations` showed it, with `stale` as of now."""
    run, _ = await run_in_threadpool(_find, call, run_id)
    return reply((await call.broker.cache.result(run)).body(call.key.msp, call.state))


@router.get(
    "/publications/{run_id}/changes", response_model=Changes, responses=documented(NotFound)
)
async def read_the_changes_of_a_publication(
    call: Anyone,
    run_id: PublishedId,
    number: Annotated[
        int | None,
        Query(ge=1, lt=2**53, description="Which of the run's publications; by default its last."),
    ] = None,
) -> Response:
    """How its flows and payouts differ from those of the publication before."""
    run, previous = await run_in_threadpool(_find, call, run_id, number)
    before = ResultView(None, None)
    if previous:
        before = await call.broker.cache.result(await run_in_threadpool(_earlier, call, previous))
    return await _changes(call, before, run)
