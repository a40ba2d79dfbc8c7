"""The published plan, as the configuration of a site's proxy."""

from collections.abc import Callable
from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Response
from starlette.concurrency import run_in_threadpool

from mecfed.api.http.preconditions import READ_REPLIES, etag_of
from mecfed.api.http.problems import documented
from mecfed.api.http.replies import reply
from mecfed.api.openapi import samples
from mecfed.api.requests import polling, slots
from mecfed.api.state.broker import KEYED_ERRORS, Anyone, Call
from mecfed.api.views.routing import Inflows
from mecfed.errors import Conflict, Fault, InvalidInput, NotFound
from mecfed.model.api.routing import Routing, SitePeriod
from mecfed.model.fields import Address, msp_of
from mecfed.model.terms import Terms
from mecfed.routing import formats
from mecfed.routing.style import ABOUT, DEFAULT_NAME, Format, Style, Unserved
from mecfed.runs.documents import retrieval
from mecfed.store.state import State

router = APIRouter(tags=["Routing"], responses=KEYED_ERRORS | READ_REPLIES | documented(NotFound))

Site = Annotated[
    Address,
    Query(description="The address whose users are routed.", openapi_examples=samples.one("sp1")),
]
# What else the reply depends on, and how to make it from the site's period.
_View = tuple[object, Callable[[SitePeriod], Response]]
_FILES: dict[int | str, dict[str, Any]] = {
    200: {
        "description": "The file. The format `json` has the schema `Routing`.",
        "content": {"text/plain": {"schema": {"type": "string"}}},
    }
}


def _parameters(*left_out: str) -> dict[str, Any]:
    return {"parameters": [p for name, p in slots.PARAMETERS.items() if name not in left_out]}


async def _answer(call: Call, site: str, wait: float, view: Callable[[Terms], _View]) -> Response:
    call.must_own(msp_of(site))
    broker = call.broker

    async def look(current: State) -> polling.Version:
        run = (await broker.published.at(current)).run
        if run is None:
            raise NotFound("no run is published yet")
        sites = await broker.cache.sites(run)
        entry = sites.require(site)
        variant, render = view(sites.terms)

        def load() -> tuple[Inflows, int]:
            schedule = retrieval.each_slot(broker.database, run, sites.terms.slots)
            inflows = Inflows(run.id, sites, schedule)
            return inflows, inflows.size

        async def respond() -> Response:
            inflows = await broker.cache.get(run, "inflows", load)
            return await run_in_threadpool(lambda: render(inflows.period(entry.address)))

        return etag_of(repr((run.id, entry.address, variant)).encode()), respond

    return await polling.poll(call, wait, look)


@router.get("/routing", response_model=SitePeriod, openapi_extra=_parameters("site", "slot", "at"))
async def read_the_period_of_a_site(call: Anyone, site: Site) -> Response:
    """Its providers and their endpoints in every slot, as `mecfed follow` reads them. Only a
    publication is a change. An operator may ask only for its own sites."""
    wait = slots.SlotQuery.of(call.request).wait
    return await _answer(call, site, wait, lambda _: (None, reply))


@router.get(
    "/routing/{format}",
    response_model=Routing | dict[str, Any],
    responses=_FILES | documented(Conflict),
    openapi_extra=_parameters("site"),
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
) -> Response:
    """Where its users go in one slot: a weight for each provider's endpoint, and a share that is
    refused. 409 names a provider without an endpoint. An operator asks only for its own sites."""
    query = slots.SlotQuery.of(call.request)
    try:
        style = Style(format, name, unserved, gateway)
    except InvalidInput as error:
        raise InvalidInput(Fault(("query", *f.loc), f.msg) for f in error.faults) from None
    media_type = "text/plain" if format == "haproxy" else "application/json"

    def view(terms: Terms) -> _View:
        slot, start, end = query.choose(terms)
        span = (start, end) if start and end else None
        return (style, slot, span), lambda period: Response(
            formats.render(period, slot, span, style).content, media_type=media_type
        )

    return await _answer(call, site, query.wait, view)
