"""One site at a time."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import APIRouter, Path, Response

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
from mecfed.api.requests import bodies, parsing, profiles
from mecfed.api.requests.profiles import Id, found, own
from mecfed.api.state.broker import KEYED_ERRORS, AdminOrOperator, Call, named
from mecfed.errors import Conflict, NotFound, TooLarge
from mecfed.model.site import Site
from mecfed.runs.processes.offload import offload
from mecfed.store.entries import Edit, Entry
from mecfed.store.sites import SiteInProfile

router = APIRouter(
    prefix="/msps/{id}/sites/{site}", tags=["Sites"], responses=KEYED_ERRORS | documented(NotFound)
)


def _site_id(example: str) -> Any:
    return Path(description="The site's id, in any case.", openapi_examples=samples.one(example))


SiteId = Annotated[str, _site_id(samples.SITE_ID)]
NewSiteId = Annotated[str, _site_id(samples.NEW_SITE["id"])]


def _conditions(call: Call) -> Preconditions:
    return Preconditions(call.request, "the site")


def _existing(place: SiteInProfile, entry: Entry) -> bytes:
    if place.document is None:
        flat = ": its profile is flat" if place.is_flat else ""
        raise NotFound(f"MSP {entry.id!r} has no site {place.id!r}{flat}")
    return place.document


async def _write(
    call: Call, msp_id: str, site_id: str, base: Callable[[SiteInProfile, Entry], bytes | None]
) -> Response:
    """`base` gives the site that the body patches, or None if the body is a whole site."""
    body, response = await bodies.read(call), Response()

    def edit(old: Entry) -> Edit:
        nonlocal response
        place = SiteInProfile(old, site_id)
        patched = base(place, old)
        _conditions(call).require(etag_of(place.document) if place.document else None)
        work = partial(
            parsing.site, body, place.id, patched, place.defaults(), profiles.rules(call)
        )
        stored_id, document = offload(len(body) + len(patched or b""), work)
        new, most = place.replaced(document), call.broker.settings.max_market_bytes
        if len(new.document) > max(most, len(old.document)):
            raise TooLarge(f"a profile may grow to {most:,} bytes (MECFED_MAX_MARKET_BYTES)")
        headers = {"ETag": etag_of(document)}
        if place.document is None:
            headers["Location"] = (
                f"/msps/{quote(old.id, safe='')}/sites/{quote(stored_id, safe='')}"
            )
        response = reply(document, 200 if place.document else 201, headers)
        return Edit([new], site=stored_id)

    await profiles.revise(call, msp_id, edit)
    return response


@router.get("", response_model=Site, responses=READ_REPLIES, openapi_extra=READ_HEADERS)
def read_a_site(call: AdminOrOperator, id: Id, site: SiteId) -> Response:
    """As it was given, without the MSP's defaults. Its `ETag` changes only with this site."""
    msp_id = own(call, id)
    entry = found(profiles.load(call, msp_id), msp_id)
    return _conditions(call).document(_existing(SiteInProfile(entry, named(site)), entry))


@router.put(
    "",
    response_model=Site,
    responses=WRITE_REPLIES
    | documented(Conflict, TooLarge)
    | {201: {"model": Site, "description": "The site was new."}},
    openapi_extra=WRITE_HEADERS | bodies.accepts("Site", {"A site": samples.NEW_SITE}),
)
async def replace_a_site(call: AdminOrOperator, id: Id, site: NewSiteId) -> Response:
    """Adds the site if it is new. The MSP must be registered, with `sites`."""

    def unless_flat(place: SiteInProfile, entry: Entry) -> None:
        if place.is_flat:
            cause = "has a flat profile: give it `sites` first, with PUT or PATCH on the profile"
            raise Conflict(f"MSP {entry.id!r} {cause}")

    return await _write(call, own(call, id), named(site), unless_flat)


@router.patch(
    "",
    response_model=Site,
    responses=WRITE_REPLIES | documented(TooLarge),
    openapi_extra=WRITE_HEADERS | bodies.accepts("SitePatch", {"New demand": {"demand": 95}}),
)
async def change_some_fields_of_a_site(call: AdminOrOperator, id: Id, site: SiteId) -> Response:
    """Sends a forecast, for one. Fields left out stay, and `null` restores the MSP's default."""
    return await _write(call, own(call, id), named(site), _existing)


@router.delete(
    "", status_code=204, responses=WRITE_REPLIES | documented(Conflict), openapi_extra=WRITE_HEADERS
)
async def remove_a_site(call: AdminOrOperator, id: Id, site: NewSiteId) -> None:
    """Links to it are kept, unused. An MSP's last site cannot be removed."""
    msp_id, site_id = own(call, id), named(site)

    def edit(old: Entry) -> Edit:
        place = SiteInProfile(old, site_id)
        etag = etag_of(_existing(place, old))
        if old.site_count == 1:
            raise Conflict(f"{place.id!r} is the last site of MSP {old.id!r}: remove the MSP")
        _conditions(call).require(etag)
        return Edit([place.replaced(None)], site=place.id, only_removes=True)

    await profiles.revise(call, msp_id, edit)
