"""Times in which a site can give less than it offered."""

from typing import Annotated

from fastapi import APIRouter, Path, Response
from starlette.concurrency import run_in_threadpool

from mecfed.api.http.problems import documented
from mecfed.api.http.replies import Paged, page, reply
from mecfed.api.openapi import samples
from mecfed.api.requests import bodies, parsing, profiles, query
from mecfed.api.requests.profiles import found, own
from mecfed.api.state.broker import KEYED_ERRORS, AdminOrOperator, named
from mecfed.errors import Conflict, NotFound, TooLarge
from mecfed.model.api.pages import Page
from mecfed.model.api.periods import Outage
from mecfed.model.periods import Calendar
from mecfed.store import outages, outline, registry
from mecfed.store.entries import terms_of

router = APIRouter(tags=["Periods"], responses=KEYED_ERRORS | documented(NotFound, Conflict))

Id = Annotated[str, Path(description=profiles.ID_IN_PATH, openapi_examples=samples.one("sp1"))]
_FROM = query.described(
    "from",
    "Leaves out those that had ended by this time, or by the start of this date in UTC.",
    type="string",
)


@router.get("/outages", response_model=Page[Outage], openapi_extra={"parameters": [_FROM]})
def list_all_outages(call: AdminOrOperator, paging: Paged) -> Response:
    """Newest first. An admin gets those of every MSP, and an operator its own."""
    after = query.read(call.request, **{"from": query.time_or_date}).get("from")
    Calendar.of(terms_of(call.state.terms))
    if call.key.former:
        return page([], None)
    with call.broker.database.read() as connection:
        return page(*outages.page(connection, paging, call.key.msp, after))


@router.post(
    "/msps/{id}/outages",
    status_code=201,
    response_model=Outage,
    responses=documented(TooLarge),
    openapi_extra=bodies.accepts("NewOutage", {"From now on": {"capacity": 40}}, required=False),
)
async def declare_an_outage(call: AdminOrOperator, id: Id) -> Response:
    """If it touches the running period, the broker plans the rest of it again within seconds."""
    msp_id, body = own(call, id), await bodies.read(call)

    def declare() -> Outage:
        new = parsing.parse(body) if body.strip() else {}
        with call.broker.database.write() as connection:
            Calendar.of(registry.terms(connection))
            profile = outline.read(found(registry.get(connection, msp_id), msp_id).document)
            return outages.declare(connection, profile, new, call.key)

    return reply(await run_in_threadpool(declare), 201)


@router.get("/msps/{id}/outages", response_model=Page[Outage])
def list_outages(call: AdminOrOperator, id: Id, paging: Paged) -> Response:
    """Newest first, those that have ended too."""
    msp_id = own(call, id)
    Calendar.of(terms_of(call.state.terms))
    with call.broker.database.read() as connection:
        items, cursor = outages.page(connection, paging, msp_id)
        if not items:
            found(registry.get(connection, msp_id), msp_id)
    return page(items, cursor)


@router.delete("/msps/{id}/outages/{outage}", status_code=204)
def end_an_outage(
    call: AdminOrOperator, id: Id, outage: Annotated[str, Path(description="The outage's id.")]
) -> None:
    """Ends it now, or calls it off if it has not begun. It stays listed."""
    msp_id = own(call, id)
    Calendar.of(terms_of(call.state.terms))
    with call.broker.database.write() as connection:
        outages.withdraw(connection, msp_id, named(outage), call.key)
