"""The published result."""

from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Request, Response

from mecfed.api import views
from mecfed.api.http.preconditions import READ_HEADERS, READ_REPLIES
from mecfed.api.http.problems import documented
from mecfed.api.http.replies import reply
from mecfed.api.openapi import samples
from mecfed.api.requests import downloads, plan_lookup, polling
from mecfed.api.requests.downloads import CSV, TableName
from mecfed.api.requests.plan_lookup import EXTRA, NO_PERIODS
from mecfed.api.state.broker import KEYED_ERRORS, Anyone, Call, anyone, named
from mecfed.errors import NotFound
from mecfed.model.api.federations import OwnFederation, OwnResult, Published, Unpublished
from mecfed.model.fields import id_key
from mecfed.model.result import Federation
from mecfed.store.state import State

router = APIRouter(tags=["Federations"], responses=KEYED_ERRORS)

_SAMPLE = samples.one("sp1")
_MISSING = documented(NotFound) | NO_PERIODS


async def _home_of(call: Call, msp_id: str) -> dict[str, Any] | None:
    plan = await plan_lookup.asked(call)
    only = views.narrowed_to(call.key, plan.run)
    return (await call.broker.cache.result(plan.run)).home_of(msp_id, only)


@router.get(
    "/federations",
    response_model=Published | OwnResult | Unpublished,
    responses=READ_REPLIES | NO_PERIODS,
    openapi_extra={"parameters": plan_lookup.PARAMETERS + READ_HEADERS["parameters"]},
)
async def read_the_published_result(
    call: Anyone,
    wait: Annotated[float, Query(ge=0, le=polling.LONGEST_WAIT_S, description=polling.WAIT)] = 0,
) -> Response:
    """The result of the run in force. An operator sees its part."""
    when = plan_lookup.when(call.request)

    async def look(current: State) -> polling.Version:
        plan = await call.broker.plans.get(current, when)
        result = await call.broker.cache.result(plan.run)

        async def render() -> Response:
            return reply(result.body(call.key, plan.stale))

        return result.etag(call.key, plan.stale), render

    return await polling.poll(call, wait, look)


async def plain_poll(request: Request) -> Response:
    return await read_the_published_result(await anyone(request))


@router.get(
    "/federations/{id}",
    response_model=Federation | OwnFederation,
    responses=_MISSING,
    openapi_extra=EXTRA,
)
async def read_a_federation(
    call: Anyone,
    id: Annotated[str, Path(description="The federation's id.", openapi_examples=_SAMPLE)],
) -> Response:
    """To an operator, any federation but its own does not exist."""
    wanted = named(id)
    federation = await _home_of(call, wanted)
    if federation is None or id_key(federation["id"]) != id_key(wanted):
        raise NotFound("this key sees no federation with that id; try /msps/{id}/federation")
    return reply(federation)


@router.get(
    "/msps/{id}/federation",
    response_model=Federation | OwnFederation,
    responses=_MISSING,
    openapi_extra=EXTRA,
)
async def read_the_federation_of_an_msp(
    call: Anyone, id: Annotated[str, Path(description="The MSP's id.", openapi_examples=_SAMPLE)]
) -> Response:
    """An operator may ask only for its own MSP."""
    msp_id = named(id)
    call.must_own(msp_id)
    federation = await _home_of(call, msp_id)
    if federation is None:
        raise NotFound(f"no published result has the MSP {msp_id!r}")
    return reply(federation)


@router.get(
    "/exports/{table}.csv", response_class=Response, responses=CSV | _MISSING, openapi_extra=EXTRA
)
async def download_a_table(call: Anyone, table: TableName) -> Response:
    """A table of the run in force. An operator gets the lines that name it."""
    return await downloads.table_of(call, await plan_lookup.asked(call), table)
