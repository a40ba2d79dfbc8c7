"""One profile at a time."""

from collections.abc import Callable
from functools import partial
from typing import Annotated
from urllib.parse import quote

from fastapi import APIRouter, Header, Path, Response
from sqlalchemy import Connection
from starlette.concurrency import run_in_threadpool

from app.api import bodies, parsing, samples
from app.api.broker import KEYED_ERRORS, AdminOrOperator, Call, named
from app.api.problems import documented
from app.api.replies import Page, Paged, embedded, matches, page, reply
from app.errors import Conflict, NotFound, PreconditionFailed, TooLarge
from app.game import Profile
from app.runs.offload import offload
from app.store import registry
from app.store.registry import Entry

router = APIRouter(prefix="/msps", tags=["MSPs"], responses=KEYED_ERRORS)

Id = Annotated[
    str,
    Path(description="The MSP's id, in any case.", openapi_examples=samples.one(samples.MSP_ID)),
]
IfMatch = Annotated[
    str | None, Header(description="An `ETag`: refuse with 412 if the profile has changed since.")
]
_CHANGES = documented(NotFound, PreconditionFailed, TooLarge)


def _own(call: Call, text: str) -> str:
    msp_id = named(text)
    call.must_own(msp_id)
    return msp_id


def _found(entry: Entry | None, msp_id: str) -> Entry:
    if entry is None:
        raise NotFound(f"no MSP is registered as {msp_id!r}")
    return entry


def _current(connection: Connection, msp_id: str, if_match: str | None) -> Entry | None:
    entry = registry.get(connection, msp_id)
    if if_match is not None and not matches(if_match, entry and entry.digest):
        raise PreconditionFailed("the profile has changed since that ETag: read it again")
    return entry


def _reply(entry: Entry, created: bool = False) -> Response:
    location = {"Location": f"/msps/{quote(entry.id, safe='')}"} if created else {}
    return reply(entry.document, 201 if created else 200, location | {"ETag": f'"{entry.digest}"'})


def _save(
    call: Call, msp_id: str, if_match: str | None, make: Callable[[Entry | None], Entry]
) -> Response:
    with call.broker.database.write() as connection:
        old = _current(connection, msp_id, if_match)
        new = make(old)
        registry.put(connection, [new], call.key, call.broker.settings.limits)
    return _reply(new, created=old is None)


async def _profile(call: Call, msp_id: str | None) -> Entry:
    body = await bodies.read(call)
    work = partial(parsing.profile, body, msp_id, call.broker.settings.limits)
    return await run_in_threadpool(offload, len(body), work)


@router.post(
    "",
    status_code=201,
    response_model=Profile,
    responses=documented(Conflict, TooLarge),
    openapi_extra=bodies.accepts("Profile", {"A profile": samples.PROFILE}),
)
async def register_an_msp(call: AdminOrOperator) -> Response:
    """An operator may register only the id that its key is bound to."""
    entry = await _profile(call, None)
    call.must_own(entry.id)

    def unless_taken(old: Entry | None) -> Entry:
        if old:
            raise Conflict(f"the id {old.id!r} is taken; change that profile with PUT or PATCH")
        return entry

    return await run_in_threadpool(_save, call, entry.id, None, unless_taken)


@router.get("", response_model=Page[Profile])
def list_msps(call: AdminOrOperator, paging: Paged) -> Response:
    """In the order of registration. An operator sees only its own."""
    with call.broker.database.read() as connection:
        documents, cursor = registry.page(connection, paging, call.key.msp)
    return page(map(embedded, documents), cursor)


@router.get("/{id}", response_model=Profile, responses=documented(NotFound))
def read_a_profile(call: AdminOrOperator, id: Id) -> Response:
    """Send its `ETag` back as `If-Match` to change it without overwriting someone else's change."""
    msp_id = _own(call, id)
    with call.broker.database.read() as connection:
        return _reply(_found(registry.get(connection, msp_id), msp_id))


@router.put(
    "/{id}",
    response_model=Profile,
    responses=_CHANGES | {201: {"model": Profile, "description": "The id was new."}},
    openapi_extra=bodies.accepts("Profile", {"A profile": samples.PROFILE | {"capacity": 100}}),
)
async def replace_a_profile(call: AdminOrOperator, id: Id, if_match: IfMatch = None) -> Response:
    """Registers the MSP if it is new. Fields left out take their defaults."""
    msp_id = _own(call, id)
    entry = await _profile(call, msp_id)
    return await run_in_threadpool(_save, call, msp_id, if_match, lambda _: entry)


@router.patch(
    "/{id}",
    response_model=Profile,
    responses=_CHANGES,
    openapi_extra=bodies.accepts("ProfilePatch", {"New demand": {"demand": 150}}),
)
async def change_some_fields(call: AdminOrOperator, id: Id, if_match: IfMatch = None) -> Response:
    """Fields left out stay, `null` restores a default, and `links` is replaced as a whole."""
    msp_id, body = _own(call, id), await bodies.read(call)

    def patch(old: Entry | None) -> Entry:
        return parsing.patched(body, _found(old, msp_id), call.broker.settings.limits)

    return await run_in_threadpool(_save, call, msp_id, if_match, patch)


@router.delete("/{id}", status_code=204, responses=documented(NotFound, PreconditionFailed))
def remove_an_msp(call: AdminOrOperator, id: Id, if_match: IfMatch = None) -> None:
    """Others' links to it are kept, unused. Past results still name it."""
    msp_id = _own(call, id)
    with call.broker.database.write() as connection:
        entry = _found(_current(connection, msp_id, if_match), msp_id)
        registry.remove(connection, entry, call.key)
