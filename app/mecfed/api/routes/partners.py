"""What an operator may know of the other MSPs before any run."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from mecfed.api.http.problems import documented
from mecfed.api.http.replies import CURSOR, Limit, Paged, page, reply
from mecfed.api.requests.profiles import Id, found, own
from mecfed.api.state.broker import KEYED_ERRORS, AdminOrOperator, Anyone
from mecfed.errors import NotFound
from mecfed.model.api.pages import Page
from mecfed.model.api.partners import InboundLink, Listing, Warnings
from mecfed.model.fields import Address, id_key
from mecfed.store import directory, inbound, outline, registry, unknown_names
from mecfed.store.paging import Paging

router = APIRouter(tags=["Partners"], responses=KEYED_ERRORS)


@router.get("/directory", response_model=Page[Listing])
def read_the_directory(
    call: Anyone,
    limit: Limit = Paging.limit,
    cursor: Annotated[str | None, Query(pattern="^[0-9a-f]{2,2000}$", description=CURSOR)] = None,
) -> Response:
    """The MSPs that have `listed: true`, by id."""
    with call.broker.database.read() as connection:
        return page(*directory.page(connection, limit, cursor))


@router.get("/msps/{id}/inbound", response_model=Page[InboundLink], responses=documented(NotFound))
def list_inbound_links(
    call: AdminOrOperator,
    id: Id,
    paging: Paged,
    site: Annotated[
        Address | None, Query(description="Only links to this site: its id or its address.")
    ] = None,
    estimated: Annotated[
        bool | None, Query(description="Only estimated links, or if `false` only claimed ones.")
    ] = None,
) -> Response:
    """Every link that another MSP lists to this one's sites. Of estimated links, those from
    listed MSPs that have the site's flavour and are below its latency bound."""
    msp_id = own(call, id)
    with call.broker.database.read() as connection:
        profile = outline.read(found(registry.get(connection, msp_id), msp_id).document)
        sites = profile.places
        if site is not None:
            sites = [each for each in sites if id_key(site) in map(id_key, (each.id, each.address))]
            if not sites:
                raise NotFound(f"MSP {profile.id!r} has no site {site!r}")
        return page(*inbound.page(connection, profile, sites, paging, estimated))


@router.get("/msps/{id}/warnings", response_model=Warnings, responses=documented(NotFound))
def check_the_names_in_a_profile(call: AdminOrOperator, id: Id) -> Response:
    """Finds a mistyped link or partner without waiting for a run. An operator's names are held
    against its own sites and the directory only."""
    msp_id = own(call, id)
    with call.broker.database.read() as connection:
        profile = outline.read(found(registry.get(connection, msp_id), msp_id).document)
        return reply(
            {"warnings": unknown_names.warnings(connection, profile, call.key.role == "admin")}
        )
