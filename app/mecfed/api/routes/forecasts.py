"""One MSP's forecast for one period."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Path, Response
from sqlalchemy import Connection
from starlette.concurrency import run_in_threadpool

from mecfed.api.http.preconditions import (
    READ_HEADERS,
    READ_REPLIES,
    WRITE_HEADERS,
    WRITE_REPLIES,
    Preconditions,
    etag_of,
)
from mecfed.api.http.problems import documented
from mecfed.api.http.replies import reply
from mecfed.api.openapi import samples
from mecfed.api.requests import bodies, parsing, plan_lookup, profiles
from mecfed.api.requests.plan_lookup import PeriodName
from mecfed.api.requests.profiles import found, own
from mecfed.api.state.broker import KEYED_ERRORS, AdminOrOperator, Call
from mecfed.errors import Conflict, NotFound, TooLarge
from mecfed.model.forecast import Forecast
from mecfed.model.periods import Period
from mecfed.runs.processes.offload import offload
from mecfed.store import firms, forecasts, registry, state
from mecfed.store.entries import Entry, terms_of

router = APIRouter(
    prefix="/periods/{period}/forecasts/{msp}",
    tags=["Periods"],
    responses=KEYED_ERRORS | documented(NotFound, Conflict),
)

Msp = Annotated[str, Path(description=profiles.ID_IN_PATH, openapi_examples=samples.one("sp1"))]


def _existing(document: bytes | None, period: Period, msp_id: str) -> bytes:
    if document is None:
        raise NotFound(f"MSP {msp_id!r} has no forecast for {period}")
    return document


def _writable(connection: Connection, call: Call, name: str, msp_id: str) -> tuple[Period, Entry]:
    """The period as it was named on arrival, held against the clock as it is now."""
    current = state.read(connection)
    calendar, period = plan_lookup.period(call.state, name)
    if not terms_of(current.terms).same_calendar(terms_of(call.state.terms)):
        raise Conflict("the terms changed during this request; nothing was stored")
    firms.require_holder(connection, call.key)
    entry = found(registry.get(connection, msp_id), msp_id)
    forecasts.check_writable(calendar, period, call.key, current.now)
    old = forecasts.get(connection, period, msp_id)
    Preconditions(call.request, "the forecast").require(etag_of(old) if old else None)
    return period, entry


def _replace(call: Call, name: str, msp_id: str, body: bytes) -> Response:
    def parsed(entry: Entry) -> bytes:
        work = partial(parsing.forecast, body, entry.document, period, profiles.rules(call))
        return offload(len(body) + len(entry.document) // 10, work)

    with call.broker.database.read() as connection:
        period, before = _writable(connection, call, name, msp_id)
    document = parsed(before)
    with call.broker.database.write() as connection:
        _, entry = _writable(connection, call, name, msp_id)
        # Only if the profile has changed meanwhile is the body read in the write's turn.
        document = document if entry.digest == before.digest else parsed(entry)
        old = forecasts.put(connection, period, entry.id, document, call.key)
    return reply(document, 200 if old else 201, {"ETag": etag_of(document)})


@router.put(
    "",
    response_model=Forecast,
    responses=WRITE_REPLIES
    | documented(TooLarge)
    | {201: {"model": Forecast, "description": "It is the MSP's first for this period."}},
    openapi_extra=WRITE_HEADERS | bodies.accepts("Forecast", {"A flat profile's": {"demand": 90}}),
)
async def send_a_forecast(call: AdminOrOperator, period: PeriodName, msp: Msp) -> Response:
    """Replaces amounts for this period, and leaves the profile alone. An operator may write until
    the gate, and an admin until the period has ended."""
    msp_id, body = own(call, msp), await bodies.read(call, "max_profile_bytes")
    return await run_in_threadpool(_replace, call, period, msp_id, body)


@router.get("", response_model=Forecast, responses=READ_REPLIES, openapi_extra=READ_HEADERS)
def read_a_forecast(call: AdminOrOperator, period: PeriodName, msp: Msp) -> Response:
    """An operator may ask only for its own."""
    msp_id, (_, named) = own(call, msp), plan_lookup.period(call.state, period)
    with call.broker.database.read() as connection:
        document = _existing(forecasts.get(connection, named, msp_id), named, msp_id)
    return Preconditions(call.request, "the forecast").document(document)


@router.delete("", status_code=204, responses=WRITE_REPLIES, openapi_extra=WRITE_HEADERS)
def remove_a_forecast(call: AdminOrOperator, period: PeriodName, msp: Msp) -> None:
    """The period's next run takes the profile's amounts again."""
    msp_id = own(call, msp)
    with call.broker.database.write() as connection:
        named, entry = _writable(connection, call, period, msp_id)
        _existing(forecasts.put(connection, named, entry.id, None, call.key), named, msp_id)
