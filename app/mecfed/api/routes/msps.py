"""One profile at a time."""

from collections.abc import Callable
from functools import partial
from typing import Annotated
from urllib.parse import quote

from fastapi import APIRouter, Path, Response
from sqlalchemy import Connection
from starlette.concurrency import run_in_threadpool

from mecfed.api.http.preconditions import (
    READ_HEADERS,
    READ_REPLIES,
    WRITE_HEADERS,
    WRITE_REPLIES,
    Preconditions,
)
from mecfed.api.http.problems import documented
from mecfed.api.http.replies import Paged, embedded, page, reply
from mecfed.api.openapi import samples
from mecfed.api.requests import bodies, parsing, profiles
from mecfed.api.requests.profiles import Id, found, own
from mecfed.api.state.broker import KEYED_ERRORS, AdminOrOperator, Call
from mecfed.errors import Conflict, NotFound, TooLarge
from mecfed.game import Profile
from mecfed.model.api.pages import Page
from mecfed.runs.processes.offload import offload
from mecfed.store import registry
from mecfed.store.entries import Edit, Entry, Stored

router = APIRouter(prefix="/msps", tags=["MSPs"], responses=KEYED_ERRORS)

# The examples remove a second MSP, so that the first is there for the routes below them.
OtherId = Annotated[
    str, Path(description=profiles.ID_IN_PATH, openapi_examples=samples.one(samples.FLAT["id"]))
]
_CHANGES = WRITE_REPLIES | documented(NotFound, TooLarge)


def _conditions(call: Call) -> Preconditions:
    return Preconditions(call.request, "the profile")


def _reply(entry: Entry, created: bool = False) -> Response:
    location = {"Location": f"/msps/{quote(entry.id, safe='')}"} if created else {}
    return reply(entry.document, 201 if created else 200, location | {"ETag": f'"{entry.digest}"'})


def _parse(call: Call, body: bytes, msp_id: str | None) -> Entry:
    return offload(len(body), partial(parsing.profile, body, msp_id, profiles.rules(call)))


def _save(call: Call, entry: Entry, check: Callable[[Stored | None], None] | None) -> Response:
    def guard(connection: Connection) -> None:
        if check:
            check(registry.stored(connection, [entry.key]).get(entry.key))

    broker = call.broker
    before = registry.save(broker.database, Edit([entry]), call.key, broker.settings.limits, guard)
    return _reply(entry, created=entry.key not in before)


def _register(call: Call, body: bytes) -> Response:
    def unless_taken(old: Stored | None) -> None:
        if old:
            raise Conflict(f"the id {old.id!r} is taken; change that profile with PUT or PATCH")

    entry = _parse(call, body, None)
    call.must_hold(entry.id)
    return _save(call, entry, unless_taken)


def _replace(call: Call, body: bytes, msp_id: str) -> Response:
    def check(old: Entry | Stored | None) -> None:
        conditions.require(old.digest if old else None)

    if conditions := _conditions(call):
        check(profiles.load(call, msp_id))
    return _save(call, _parse(call, body, msp_id), check if conditions else None)


@router.post(
    "",
    status_code=201,
    response_model=Profile,
    responses=documented(Conflict, TooLarge),
    openapi_extra=bodies.accepts("Profile", {"With sites": samples.PROFILE, "Flat": samples.FLAT}),
)
async def register_an_msp(call: AdminOrOperator) -> Response:
    """An operator may register only the id that its key is bound to."""
    return await run_in_threadpool(_register, call, await bodies.read(call, "max_profile_bytes"))


@router.get("", response_model=Page[Profile])
def list_msps(call: AdminOrOperator, paging: Paged) -> Response:
    """In the order of registration. An operator sees only its own."""
    if call.key.former:
        return page([], None)
    with call.broker.database.read() as connection:
        documents, cursor = registry.page(connection, paging, call.key.msp)
    return page(map(embedded, documents), cursor)


@router.get(
    "/{id}",
    response_model=Profile,
    responses=READ_REPLIES | documented(NotFound),
    openapi_extra=READ_HEADERS,
)
def read_a_profile(call: AdminOrOperator, id: Id) -> Response:
    """Send its `ETag` back as `If-Match` to change it without overwriting someone else's change."""
    msp_id = own(call, id)
    return _conditions(call).document(found(profiles.load(call, msp_id), msp_id).document)


@router.put(
    "/{id}",
    response_model=Profile,
    responses=_CHANGES | {201: {"model": Profile, "description": "The id was new."}},
    openapi_extra=WRITE_HEADERS | bodies.accepts("Profile", {"Flat": samples.FLAT}),
)
async def replace_a_profile(call: AdminOrOperator, id: OtherId) -> Response:
    """Registers the MSP if it is new. Fields left out take their defaults."""
    msp_id, body = own(call, id), await bodies.read(call, "max_profile_bytes")
    return await run_in_threadpool(_replace, call, body, msp_id)


@router.patch(
    "/{id}",
    response_model=Profile,
    responses=_CHANGES,
    openapi_extra=WRITE_HEADERS | bodies.accepts("ProfilePatch", samples.PATCHES),
)
async def change_some_fields(call: AdminOrOperator, id: Id) -> Response:
    """Fields left out stay, and `null` restores a default. A list, such as `links` or `sites`, is
    replaced as a whole."""
    msp_id, body = own(call, id), await bodies.read(call, "max_profile_bytes")

    def patch(old: Entry) -> Edit:
        _conditions(call).require(old.digest)
        work = partial(parsing.patched, body, old, profiles.rules(call))
        return Edit([offload(len(body) + len(old.document), work)])

    return _reply(await profiles.revise(call, msp_id, patch))


@router.delete(
    "/{id}",
    status_code=204,
    responses=WRITE_REPLIES | documented(NotFound),
    openapi_extra=WRITE_HEADERS,
)
def remove_an_msp(call: AdminOrOperator, id: OtherId) -> None:
    """Others' links to it are kept, unused. Past results still name it."""
    msp_id = own(call, id)
    with call.broker.database.write() as connection:
        entry = found(registry.get(connection, msp_id), msp_id)
        _conditions(call).require(entry.digest)
        registry.remove(connection, entry, call.key)
