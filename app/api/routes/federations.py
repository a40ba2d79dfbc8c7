"""The published result."""

import time
from typing import Annotated

from fastapi import APIRouter, Path, Query, Response
from starlette.concurrency import run_in_threadpool

from app.api import samples
from app.api.authentication import bearer
from app.api.broker import KEYED_ERRORS, Anyone, named
from app.api.problems import documented
from app.api.replies import csv_file, matches, reply
from app.api.routes.runs import CSV, TableName
from app.api.views import OwnFederation, OwnResult, Published, Unpublished
from app.errors import NotFound
from app.files import export
from app.model.fields import id_key
from app.model.result import Federation

router = APIRouter(tags=["Federations"], responses=KEYED_ERRORS)

_SAMPLE = samples.one("sp1")
# Read by hand, because this route is polled and FastAPI's header parameters are slow.
_IF_NONE_MATCH = {
    "name": "If-None-Match",
    "in": "header",
    "description": "The `ETag` last seen: answer 304 if nothing has changed.",
    "schema": {"type": "string"},
}


@router.get(
    "/federations",
    response_model=Published | OwnResult | Unpublished,
    responses={304: {"description": "Nothing has changed since that `ETag`."}},
    openapi_extra={"parameters": [_IF_NONE_MATCH]},
)
async def read_the_published_result(
    call: Anyone,
    wait: Annotated[
        float, Query(ge=0, le=3600, description="Seconds to hold a 304 back, in case of a change.")
    ] = 0,
) -> Response:
    """The result of the latest-submitted registry run that succeeded. An operator sees its part."""
    broker, current, headers = call.broker, call.state, call.request.headers
    seen, deadline = headers.get("if-none-match"), time.monotonic() + wait
    while True:
        publication = await broker.published.at(current)
        etag = publication.etag(call.key, current)
        if not matches(seen, etag):
            return reply(publication.body(call.key, current), headers={"ETag": etag})
        if time.monotonic() >= deadline or await call.should_end():
            return Response(status_code=304, headers={"ETag": etag})
        current = await broker.counters.soon()
        # The key may have been revoked during the wait.
        await broker.authenticator.identify(bearer(headers.get("authorization")), current)


@router.get(
    "/federations/{id}", response_model=Federation | OwnFederation, responses=documented(NotFound)
)
async def read_a_federation(
    call: Anyone,
    id: Annotated[str, Path(description="The federation's id.", openapi_examples=_SAMPLE)],
) -> Response:
    """To an operator, any federation but its own does not exist."""
    wanted = named(id)
    federation = (await call.broker.published.at(call.state)).home_of(wanted, call.key)
    if federation is None or id_key(federation["id"]) != id_key(wanted):
        raise NotFound("this key sees no federation with that id; try /msps/{id}/federation")
    return reply(federation)


@router.get(
    "/msps/{id}/federation",
    response_model=Federation | OwnFederation,
    responses=documented(NotFound),
)
async def read_the_federation_of_an_msp(
    call: Anyone, id: Annotated[str, Path(description="The MSP's id.", openapi_examples=_SAMPLE)]
) -> Response:
    """An operator may ask only for its own MSP."""
    msp_id = named(id)
    call.must_own(msp_id)
    federation = (await call.broker.published.at(call.state)).home_of(msp_id, call.key)
    if federation is None:
        raise NotFound(f"no published result has the MSP {msp_id!r}")
    return reply(federation)


@router.get("/exports/{table}.csv", response_class=Response, responses=CSV | documented(NotFound))
async def download_a_table(call: Anyone, table: TableName) -> Response:
    """The published plan, payouts or settlements. An operator gets the lines that name it."""
    federations = (await call.broker.published.at(call.state)).federations(call.key)
    return csv_file(await run_in_threadpool(export.to_csv, federations, table), table)
