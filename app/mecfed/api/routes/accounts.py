"""Invoices and statements."""

from typing import Annotated

from fastapi import APIRouter, Path, Query, Response

from mecfed import codec
from mecfed.api import views
from mecfed.api.http.problems import documented
from mecfed.api.http.replies import Paged, reply
from mecfed.api.openapi import samples
from mecfed.api.requests import plan_lookup, run_lookup
from mecfed.api.requests.plan_lookup import EXTRA, NO_PERIODS
from mecfed.api.requests.run_lookup import RunId
from mecfed.api.state.broker import KEYED_ERRORS, AdminOrOperator, Anyone, Call, named
from mecfed.api.state.plans import Plan
from mecfed.api.views.accounts import heading
from mecfed.errors import Conflict, InvalidInput, NotFound
from mecfed.model.api.accounts import InvoicePage, RunStatement
from mecfed.model.warnings import for_readers
from mecfed.store.paging import Paging

router = APIRouter(tags=["Accounts"], responses=KEYED_ERRORS)

_NO_RESULT = documented(NotFound, Conflict)


async def _invoices(call: Call, plan: Plan, paging: Paging) -> Response:
    run = plan.run
    sites, invoices = await call.broker.cache.sites(run), await call.broker.cache.invoices(run)
    only = views.narrowed_to(call.key, run)
    if only and (own := sites.msp(only)):
        only = own.id
    # The cursor counts the key's own lines, and so says nothing of others'.
    lines, start = invoices.lines(only), paging.cursor or 0
    end = start + paging.limit
    warnings = invoices.warnings(only)
    if views.hides_consent(call.key, run):
        warnings = for_readers(warnings)
    page = {"items": lines[start:end], "next": str(end) if end < len(lines) else None}
    return reply(heading(run, plan.dated(sites.terms)) | page | {"warnings": warnings})


@router.get("/invoices", response_model=InvoicePage, responses=NO_PERIODS, openapi_extra=EXTRA)
async def list_the_published_invoices(call: Anyone, paging: Paged) -> Response:
    """Who pays whom under the run in force. `from` pays."""
    return await _invoices(call, await plan_lookup.asked(call), paging)


@router.get("/runs/{id}/invoices", response_model=InvoicePage, responses=_NO_RESULT)
async def list_the_invoices_of_a_run(call: Anyone, id: RunId, paging: Paged) -> Response:
    """They are worked out at the first request, which can take seconds in a large market."""
    return await _invoices(call, Plan.of(await run_lookup.succeeded(call, id)), paging)


@router.get(
    "/msps/{id}/statement", response_model=RunStatement, responses=_NO_RESULT, openapi_extra=EXTRA
)
async def read_the_statement_of_an_msp(
    call: AdminOrOperator,
    id: Annotated[str, Path(description="The MSP's id.", openapi_examples=samples.one("sp1"))],
    run_id: Annotated[
        str | None, Query(description="A run that the key may see; by default the one in force.")
    ] = None,
) -> Response:
    """Why an MSP gets what it gets. An operator may ask only for its own."""
    msp_id, cache = named(id), call.broker.cache
    call.must_own(msp_id)
    if run_id is None:
        plan = await plan_lookup.asked(call)
    elif any(plan_lookup.when(call.request)):
        raise InvalidInput.at(("query", "run_id"), "give only one of run_id, period and at")
    else:
        plan = Plan.of(await run_lookup.succeeded(call, run_id))
    if (run := plan.run) is None:
        raise NotFound("no run has been published yet")
    statement = await cache.statement(run, msp_id, for_admin=call.key.role == "admin")
    if statement is None or views.is_of_another_firm(call.key, run):
        raise NotFound(f"the run {run.id!r} does not have the MSP {msp_id!r}")
    head = codec.dumps(heading(run, plan.dated((await cache.sites(run)).terms)))
    return reply(b"%b,%b" % (head[:-1], statement[1:]))
