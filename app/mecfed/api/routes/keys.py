"""Issuing, replacing and revoking keys."""

from typing import Annotated

from fastapi import APIRouter, Path, Response
from starlette.concurrency import run_in_threadpool

from mecfed import codec
from mecfed.api.http.problems import documented
from mecfed.api.http.replies import Paged, page, reply
from mecfed.api.requests import bodies, parsing
from mecfed.api.state.authentication import bearer
from mecfed.api.state.broker import KEYED_ERRORS, Admin, Anyone, named
from mecfed.errors import Forbidden, NotFound, TooLarge
from mecfed.model.api.keys import IssuedKey, Key, NewKey, Replacement
from mecfed.model.api.pages import Page
from mecfed.store import keys

router = APIRouter(tags=["Keys"], responses=KEYED_ERRORS)

_EXAMPLES = {
    "An operator": {"role": "operator", "msp": "sp1", "name": "Operations at sp1"},
    "An orchestrator": {"role": "reader", "name": "Scheduler"},
}


@router.post(
    "/keys",
    status_code=201,
    response_model=IssuedKey,
    responses=documented(TooLarge),
    openapi_extra=bodies.accepts("NewKey", _EXAMPLES),
)
async def issue_a_key(call: Admin) -> Response:
    """Copy `key` from the reply: only its hash is stored."""
    body = await bodies.read(call)

    def issue() -> IssuedKey:
        request = codec.validate(NewKey, parsing.parse(body))
        with call.broker.database.write() as connection:
            return keys.issue(connection, request)

    return reply(await run_in_threadpool(issue), 201)


@router.get("/keys", response_model=Page[Key])
def list_keys(call: Admin, paging: Paged) -> Response:
    """Without their secrets. MECFED_ADMIN_KEY is not among them."""
    with call.broker.database.read() as connection:
        found, cursor = keys.page(connection, paging)
    return page(map(call.broker.authenticator.with_use, found), cursor)


@router.post(
    "/keys/{id}/replace",
    response_model=IssuedKey,
    responses=documented(NotFound, TooLarge),
    openapi_extra=bodies.accepts("Replacement", {"A day": {"overlap_minutes": 1440}}, False),
)
async def replace_a_secret(
    call: Anyone, id: Annotated[str, Path(description="`me`, or for an admin any key's id.")]
) -> Response:
    """The key gets a new secret, and keeps its id, rights, runs and subscriptions. The old secret
    works through the overlap, but cannot replace the new one; any older one stops at once."""
    key_id = call.key.id if id == "me" else named(id)
    if call.key.role != "admin" and key_id != call.key.id:
        raise Forbidden("only an admin replaces another key; use /keys/me/replace")
    body, secret = await bodies.read(call), bearer(call.request.headers.get("authorization"))

    def replace() -> IssuedKey:
        request = codec.validate(Replacement, parsing.parse(body) if body.strip() else {})
        if call.key.role != "admin" and "expires_at" in request.model_fields_set:
            raise Forbidden("only an admin changes a key's expiry")
        with call.broker.database.write() as connection:
            return keys.replace(connection, key_id, request, secret)

    return reply(await run_in_threadpool(replace))


@router.delete("/keys/{id}", status_code=204, responses=documented(NotFound))
def revoke_a_key(call: Admin, id: Annotated[str, Path(description="From `GET /keys`.")]) -> None:
    """It stops working at once, in every process, and its subscriptions end."""
    with call.broker.database.write() as connection:
        keys.revoke(connection, named(id))


@router.get("/me", response_model=Key)
async def describe_this_key(call: Anyone) -> Response:
    """The role and MSP of the key that asks."""
    return reply(call.broker.authenticator.with_use(call.key))
