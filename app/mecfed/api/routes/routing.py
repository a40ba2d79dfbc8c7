"""The published plan, as the configuration of a site's proxy."""

from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Response
from starlette.concurrency import run_in_threadpool

from mecfed.api import views
from mecfed.api.http.preconditions import READ_REPLIES, etag_of
from mecfed.api.http.problems import documented
from mecfed.api.http.replies import reply
from mecfed.api.openapi import samples
from mecfed.api.requests import polling, slots
from mecfed.api.state.broker import KEYED_ERRORS, Anyone, Call
from mecfed.api.state.plans import Plan
from mecfed.api.views.routing import Inflows
from mecfed.api.views.sites import SiteIndex
from mecfed.errors import Conflict, Fault, InvalidInput, NotFound
from mecfed.model.api.routing import Routing, SitePeriod, SitePlan
from mecfed.model.fields import Address, msp_of
from mecfed.routing import formats
from mecfed.routing.style import ABOUT, DEFAULT_NAME, Format, Style, Unserved
from mecfed.runs.documents import retrieval
from mecfed.store import publications
from mecfed.store.runs import Run
from mecfed.store.state import State

router = APIRouter(
    tags=["Routing"], responses=KEYED_ERRORS | READ_REPLIES | documented(NotFound, Conflict)
)

Site = Annotated[
    Address,
    Query(description="The address whose users are routed.", openapi_examples=samples.one("sp1")),
]
_FILES: dict[int | str, dict[str, Any]] = {
    200: {
        "description": "The file. The format `json` has the schema `Routing`.",
        "content": {"text/plain": {"schema": {"type": "string"}}},
    }
}


async def _sites(call: Call, run: Run) -> SiteIndex:
    return await call.broker.cache.sites(None if views.is_of_another_firm(call.key, run) else run)


async def _entry(call: Call, plan: Plan, site: str) -> tuple[Run, SiteIndex, str]:
    """The run, its sites, and the site's address as the run spells it."""
    if plan.run is None:
        raise NotFound("no run is published yet")
    sites = await _sites(call, plan.run)
    return plan.run, sites, sites.require(site).address


async def _inflows(call: Call, run: Run, sites: SiteIndex) -> Inflows:
    def load() -> tuple[Inflows, int]:
        schedule = retrieval.each_filled_slot(call.broker.database, run, sites.terms.slots)
        inflows = Inflows(run.id, sites, schedule)
        return inflows, inflows.size

    return await call.broker.cache.get(run, "inflows", load)


def _slots_of_another_firm(call: Call, run: Run, slots: int) -> int:
    """How many of its first slots may be filled from plans of the id's last holder.

    A slot is filled from a plan that was in force when it ended, or later.
    """
    if not (call.key.firm and call.key.firm.since and run.period):
        return 0
    with call.broker.database.read() as connection:
        line = publications.timeline(connection, run.period.starts_at, run.period.ends_at)
    start, end = run.period
    theirs = [each.ends_at for each in line if views.is_of_another_firm(call.key, each.run)]
    return min((max(theirs, default=start) - start) * slots // (end - start), run.first_slot)


async def _site_plan(call: Call, run: Run, sites: SiteIndex, address: str) -> SitePlan:
    hidden = run.first_slot and await run_in_threadpool(
        _slots_of_another_firm, call, run, sites.terms.slots
    )
    inflows = await _inflows(call, run, sites)
    return await run_in_threadpool(inflows.plan, address, hidden)


@router.get("/routing", response_model=SitePeriod, openapi_extra=slots.parameters("site", "slot"))
async def read_the_period_of_a_site(call: Anyone, site: Site) -> Response:
    """Its providers and their endpoints in every slot, and the next period's plan, as `mecfed
    follow` reads them. A new slot is no change. An operator may ask only for its own sites."""
    query = slots.SlotQuery.of(call.request)
    call.must_own(msp_of(site))

    async def look(current: State) -> polling.Version:
        plan = await call.broker.plans.get(current, query.when)
        run, sites, address = await _entry(call, plan, site)

        async def respond() -> Response:
            document = dict(await _site_plan(call, run, sites, address))
            if plan.following:
                then, until = plan.following
                its_sites = await _sites(call, then)
                if entry := its_sites.find(site):
                    following = await _site_plan(call, then, its_sites, entry.address)
                    document |= {"next": following, "until": until}
            return await run_in_threadpool(reply, SitePeriod.model_construct(**document))

        variant = plan.following and (plan.following[0].id, plan.following[1])
        return etag_of(repr((run.id, address, variant)).encode()), respond

    return await polling.poll(call, query.wait, look)


@router.get(
    "/routing/{format}",
    response_model=Routing | dict[str, Any],
    responses=_FILES,
    openapi_extra=slots.parameters("site"),
)
async def read_the_routing_of_a_site(
    call: Anyone,
    format: Annotated[
        Format, Path(description="What the proxy reads.", openapi_examples=samples.one("envoy"))
    ],
    site: Site,
    name: Annotated[str, Query(description=ABOUT["name"])] = DEFAULT_NAME,
    unserved: Annotated[Unserved, Query(description=ABOUT["unserved"])] = "refuse",
    gateway: Annotated[str, Query(description=ABOUT["gateway"])] = DEFAULT_NAME,
    ca: Annotated[str | None, Query(description=ABOUT["ca"])] = None,
    client_cert: Annotated[str | None, Query(description=ABOUT["client_cert"])] = None,
) -> Response:
    """Where its users go in one slot: a weight for each provider's endpoint, and a share that is
    refused. 409 names a provider without an endpoint. An operator asks only for its own sites."""
    query = slots.SlotQuery.of(call.request)
    try:
        style = Style(format, name, unserved, gateway, ca, client_cert)
    except InvalidInput as error:
        raise InvalidInput(Fault(("query", *f.loc), f.msg) for f in error.faults) from None
    media_type = "text/plain" if format == "haproxy" else "application/json"
    call.must_own(msp_of(site))

    async def look(current: State) -> polling.Version:
        plan = await call.broker.plans.get(current, query.when)
        run, sites, address = await _entry(call, plan, site)
        slot, start, end = query.choose(sites.terms, plan.period, current.now)
        span = (start, end) if start and end else None

        async def respond() -> Response:
            site_plan = await _site_plan(call, run, sites, address)
            rendered = await run_in_threadpool(formats.render, site_plan, slot, span, style)
            return Response(rendered.content, media_type=media_type)

        return etag_of(repr((run.id, address, style.variant(slot, span))).encode()), respond

    return await polling.poll(call, query.wait, look)
