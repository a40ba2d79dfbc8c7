"""The whole registry, and the record of its changes."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Header, Query, Response
from starlette.concurrency import run_in_threadpool

from app.api import bodies, parsing, samples
from app.api.broker import KEYED_ERRORS, Admin, Call
from app.api.problems import documented
from app.api.replies import Page, Paged, matches, page, reply
from app.errors import PreconditionFailed, TooLarge
from app.game import Market
from app.model.fields import MspId
from app.runs.offload import offload
from app.store import audit, registry

router = APIRouter(tags=["Market"], responses=KEYED_ERRORS)


def _reply(document: bytes) -> Response:
    return reply(document, headers={"ETag": f'"{registry.digest(document)}"'})


def _replace(call: Call, body: bytes, if_match: str | None) -> Response:
    entries, terms = offload(len(body), partial(parsing.market, body, call.broker.settings.limits))
    with call.broker.database.write() as connection:
        if if_match and not matches(if_match, registry.digest(registry.market(connection))):
            raise PreconditionFailed("the registry has changed since that ETag: read it again")
        registry.replace(connection, entries, call.key, terms)
    return _reply(registry.as_market((entry.document for entry in entries), terms))


@router.put(
    "/market",
    response_model=Market,
    responses=documented(PreconditionFailed, TooLarge),
    openapi_extra=bodies.accepts("Market", {"Five MSPs": samples.MARKET}),
)
async def replace_the_registry(
    call: Admin,
    if_match: Annotated[str | None, Header(description="The `ETag` of `GET /market`.")] = None,
) -> Response:
    """All or nothing. MSPs that are left out are removed."""
    body = await bodies.read(call, "max_market_bytes")
    return await run_in_threadpool(_replace, call, body, if_match)


@router.get("/market", response_model=Market)
def read_the_registry(call: Admin) -> Response:
    """Every profile, in the order of registration."""
    with call.broker.database.read() as connection:
        return _reply(registry.market(connection))


@router.get("/changes", response_model=Page[audit.Change])
def list_changes(
    call: Admin,
    paging: Paged,
    msp: Annotated[MspId | None, Query(description="Only changes to this profile.")] = None,
) -> Response:
    """Who changed which profile when, newest first."""
    with call.broker.database.read() as connection:
        return page(*audit.page(connection, paging, msp))
