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
from mecfed.errors import Conflict, NotFound
from mecfed.model.api.federations import OwnResult, Published
from mecfed.model.api.pages import Page
from mecfed.model.api.publications import Changes, Publication
from mecfed.runs import in_force, publishing
from mecfed.store import outages, publications, runs
from mecfed.store.entries import terms_of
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
    of_run = {"run_id": publication.run.id, "period": publication.run.starts_at}
    names = Publication.model_fields
    return {name: of_run[name] if name in of_run else getattr(publication, name) for name in names}


def _find(call: Call, run_id: str, number: int | None = None) -> publications.Publication:
    with call.broker.database.read() as connection:
        if run_id != "latest":
            found = publications.find(connection, run_id=named(run_id), number=number)
        elif number is not None:
            found = publications.find(connection, number=number)
        else:
            found = publications.in_force(connection, call.state.now)
    if found is None:
        raise NotFound("there is no such publication; see /publications")
    return found


def _is_stale(call: Call, run: Run) -> bool:
    with call.broker.database.read() as connection:
        return in_force.is_stale(connection, run, call.state)


def _plan_to_replace(call: Call, run: Run) -> Run | None:
    with call.broker.database.read() as connection:
        if run.is_what_if:
            return in_force.last_plan_at(connection, call.state, call.state.now)
        return in_force.for_period(connection, call.state, run.period)


def _earlier(call: Call, run_id: str) -> Run:
    with call.broker.database.read() as connection:
        if run := runs.find(connection, id=run_id):
            return run
    raise NotFound(f"the run before, {run_id!r}, is no longer kept (MECFED_RUN_RETENTION_DAYS)")


def _ran_out(call: Call, *compared: Run | None) -> set[str]:
    """The outages that touch only slots which one of the runs leaves empty."""
    found = set[str]()
    with call.broker.database.read() as connection:
        for run in compared:
            if run and run.starts_at and run.first_slot:
                span = terms_of(runs.terms(connection, run)).span(run.first_slot, run.starts_at)
                found |= outages.ran_out(connection, run.starts_at, span[0]) if span else set()
    return found


async def _changes(call: Call, earlier: Run | None, run: Run) -> Response:
    before, after = await call.broker.cache.result(earlier), await call.broker.cache.result(run)
    stamp = {
        "run_id": run.id,
        "previous_run_id": earlier and earlier.id,
        "stale": await run_in_threadpool(_is_stale, call, run),
        "first_slot": run.first_slot,
        "previous_first_slot": earlier and earlier.first_slot,
    }
    ran_out = await run_in_threadpool(_ran_out, call, earlier, run)
    return reply(stamp | await run_in_threadpool(changes.between, before, after, call.key, ran_out))


@router.get("/runs/{id}/changes", response_model=Changes, responses=documented(NotFound, Conflict))
async def review_a_run(call: Admin, id: RunId) -> Response:
    """How its flows and payouts differ from those of the plan that it would replace."""
    run = await run_lookup.succeeded(call, id)
    return await _changes(call, await run_in_threadpool(_plan_to_replace, call, run), run)


@router.post(
    "/runs/{id}/publish", response_model=Publication, responses=documented(NotFound, Conflict)
)
def publish_a_run(call: Admin, id: RunId) -> Response:
    """Makes a registry run that succeeded the standing plan, or its period's: after review, or to
    roll back. No run that was submitted before this call displaces it."""
    with call.broker.database.write() as connection:
        run = run_lookup.find(connection, call, id)
        if run.is_what_if:
            raise Conflict("a what-if run is never published: it did not solve the registry")
        return reply(
            _document(publishing.publish(connection, run_lookup.with_result(run), call.key))
        )


@router.get("/publications", response_model=Page[Publication])
def list_publications(call: Anyone, paging: Paged) -> Response:
    """Newest first. `GET /periods` shows what was in force from when to when."""
    with call.broker.database.read() as connection:
        found, cursor = publications.page(connection, paging)
    return page(map(_document, found), cursor)


@router.get(
    "/publications/{run_id}", response_model=Published | OwnResult, responses=documented(NotFound)
)
async def read_a_publication(call: Anyone, run_id: PublishedId) -> Response:
    """As `GET /federations` showed it, with `stale` as of now."""
    run = (await run_in_threadpool(_find, call, run_id)).run
    stale = await run_in_threadpool(_is_stale, call, run)
    return reply((await call.broker.cache.result(run)).body(call.key, stale))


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
    found = await run_in_threadpool(_find, call, run_id, number)
    previous = found.previous_run_id
    earlier = await run_in_threadpool(_earlier, call, previous) if previous else None
    return await _changes(call, earlier, found.run)
