"""The terms, the whole registry, and the record of their changes."""

from collections.abc import Callable
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query, Response
from sqlalchemy import Connection
from starlette.concurrency import run_in_threadpool

from mecfed import codec
from mecfed.api import views
from mecfed.api.http.preconditions import (
    READ_HEADERS,
    READ_REPLIES,
    WRITE_HEADERS,
    WRITE_REPLIES,
    Preconditions,
    etag_of,
)
from mecfed.api.http.problems import documented
from mecfed.api.http.replies import Paged, page, reply
from mecfed.api.openapi import samples
from mecfed.api.requests import bodies, parsing
from mecfed.api.state.broker import KEYED_ERRORS, Admin, Anyone, Call
from mecfed.errors import Conflict, TooLarge
from mecfed.game import Market
from mecfed.model.api.changes import Change
from mecfed.model.api.pages import Page
from mecfed.model.fields import MspId
from mecfed.model.terms import Terms
from mecfed.runs.processes.offload import offload
from mecfed.store import audit, registry
from mecfed.store.entries import Edit, terms_of

router = APIRouter(tags=["Market"], responses=KEYED_ERRORS)

_CHANGES = WRITE_REPLIES | documented(TooLarge, Conflict)


def _reply(document: bytes) -> Response:
    return reply(document, headers={"ETag": etag_of(document)})


def _guard(
    call: Call, subject: str, current: Callable[[Connection], bytes]
) -> Callable[[Connection], None]:
    """Evaluates the preconditions now, before the body, and returns the same for the write."""
    conditions = Preconditions(call.request, subject)

    def guard(connection: Connection) -> None:
        if conditions:
            conditions.require(etag_of(current(connection)))

    with call.broker.database.read() as connection:
        guard(connection)
    return guard


def _replace_terms(call: Call, body: bytes) -> Response:
    guard = _guard(call, "the set of terms", lambda db: codec.dumps(registry.terms(db)))
    terms, broker = codec.validate(Terms, parsing.parse(body)), call.broker
    registry.save(broker.database, Edit(terms=terms), call.key, broker.settings.limits, guard)
    return _reply(codec.dumps(terms))


def _replace_market(call: Call, body: bytes) -> Response:
    guard = _guard(call, "the registry", registry.market)
    entries, terms = offload(len(body), partial(parsing.market, body, call.broker.settings.limits))
    with call.broker.database.write() as connection:
        guard(connection)
        registry.replace(connection, entries, call.key, terms)
    return _reply(registry.as_market((entry.document for entry in entries), terms))


@router.get("/terms", response_model=Terms, responses=READ_REPLIES, openapi_extra=READ_HEADERS)
async def read_the_terms(call: Anyone) -> Response:
    """The periods and their gate, the currency, the latency model and the agreed options."""
    document = codec.dumps(views.terms_for(call.key, terms_of(call.state.terms)))
    return Preconditions(call.request, "the set of terms").document(document)


@router.put(
    "/terms",
    response_model=Terms,
    responses=_CHANGES,
    openapi_extra=WRITE_HEADERS | bodies.accepts("Terms", {"A day, by the hour": samples.TERMS}),
)
async def replace_the_terms(call: Admin) -> Response:
    """Terms left out take their defaults. Terms that stored profiles do not fit are refused."""
    return await run_in_threadpool(_replace_terms, call, await bodies.read(call))


@router.put(
    "/market",
    response_model=Market,
    responses=_CHANGES,
    openapi_extra=WRITE_HEADERS | bodies.accepts("Market", {"Five MSPs": samples.MARKET}),
)
async def replace_the_registry(call: Admin) -> Response:
    """All or nothing. MSPs that are left out are removed, and the terms are replaced too."""
    body = await bodies.read(call, "max_market_bytes")
    return await run_in_threadpool(_replace_market, call, body)


@router.get("/market", response_model=Market, responses=READ_REPLIES, openapi_extra=READ_HEADERS)
def read_the_registry(call: Admin) -> Response:
    """The terms, if any are set, and every profile in the order of registration."""
    with call.broker.database.read() as connection:
        document = registry.market(connection)
    return Preconditions(call.request, "the registry").document(document)


@router.get("/changes", response_model=Page[Change])
def list_changes(
    call: Admin,
    paging: Paged,
    msp: Annotated[MspId | None, Query(description="Only changes to this profile.")] = None,
) -> Response:
    """Who changed what when, newest first."""
    with call.broker.database.read() as connection:
        return page(*audit.page(connection, paging, msp))
