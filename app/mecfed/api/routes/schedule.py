"""The schedule: who serves whose users, site by site and slot by slot."""

import time
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query, Response
from starlette.concurrency import run_in_threadpool

from mecfed.api import views
from mecfed.api.http.preconditions import READ_REPLIES
from mecfed.api.http.problems import documented
from mecfed.api.http.replies import reply
from mecfed.api.requests import run_lookup, slots
from mecfed.api.requests.run_lookup import RunId
from mecfed.api.state.broker import KEYED_ERRORS, Anyone, Call
from mecfed.api.views import schedule
from mecfed.errors import Conflict, NotFound
from mecfed.model.api.schedule import RunSites, RunTotals, ScheduledSlot
from mecfed.model.fields import MspId, id_key, msp_of
from mecfed.store import entries, firms

router = APIRouter(tags=["Schedule"], responses=KEYED_ERRORS | documented(NotFound))


def _slot(call: Call, site: str | None, chosen: slots.ChosenSlot) -> Response:
    run, only = chosen.run, views.narrowed_to(call.key, chosen.run)
    # An operator gets the same answer whether or not another's site exists.
    may_know = site and (only is None or id_key(msp_of(site)) == id_key(only))
    if run and site and may_know:
        chosen.sites.require(site)
    plan = chosen.plan.shown(only, site)
    return reply(
        {
            "run_id": run and run.id,
            "slot": chosen.slot,
            "starts_at": chosen.starts_at,
            "ends_at": chosen.ends_at,
            "flows": plan.flows,
            "unserved": plan.unserved,
        }
    )


@router.get(
    "/schedule",
    response_model=ScheduledSlot,
    responses=READ_REPLIES | documented(Conflict),
    openapi_extra=slots.parameters(),
)
async def read_the_published_schedule(call: Anyone) -> Response:
    """One slot of the run in force. For a long poll, a new slot is a change too."""
    query = slots.SlotQuery.of(call.request)
    return await slots.follow(call, query, partial(_slot, call, query.site))


@router.get(
    "/runs/{id}/schedule",
    response_model=ScheduledSlot,
    responses=READ_REPLIES | documented(Conflict),
    openapi_extra=slots.parameters("period"),
)
async def read_the_schedule_of_a_run(call: Anyone, id: RunId) -> Response:
    """One slot, by the run's own terms. `wait` also waits for the run to end."""
    query, started = slots.SlotQuery.of(call.request), time.monotonic()
    run = await run_lookup.succeeded(call, id, query.wait)
    query = query._replace(wait=query.wait - (time.monotonic() - started))
    return await slots.follow(call, query, partial(_slot, call, query.site), run=run)


@router.get("/runs/{id}/sites", response_model=RunSites, responses=documented(Conflict))
async def list_the_sites_of_a_run(call: Anyone, id: RunId) -> Response:
    """Names and locations, for a map. An admin sees all. Other keys see their own MSP, and those
    that were `listed` in the run and still are."""
    run = await run_lookup.succeeded(call, id)
    sites = await call.broker.cache.sites(run)

    def render() -> Response:
        with call.broker.database.read() as connection:
            listed = entries.listed_keys(connection)
            listed -= firms.passed_on_since(connection, run.registry_version)
        shown = sites.shown(views.owns(call.key, run), views.narrowed_to(call.key, run), listed)
        return reply({"run_id": run.id, "terms": views.terms_for(call.key, sites.terms)} | shown)

    return await run_in_threadpool(render)


@router.get("/runs/{id}/totals", response_model=RunTotals, responses=documented(Conflict))
async def read_the_totals_of_each_slot(
    call: Anyone,
    id: RunId,
    msp: Annotated[MspId | None, Query(description="Only this MSP's users.")] = None,
) -> Response:
    """Demand and who serves it. An operator gets its own users' only."""
    run = await run_lookup.succeeded(call, id)
    only = views.narrowed_to(call.key, run)
    if only and msp:
        call.must_own(msp)
    parts = await call.broker.cache.totals(run)
    return reply({"run_id": run.id, "slots": schedule.totals(parts, only or msp)})
