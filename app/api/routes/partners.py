"""What an operator may know of the other MSPs before any run."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from app.api.broker import KEYED_ERRORS, AdminOrOperator, Anyone
from app.api.problems import documented
from app.api.profiles import Id, found, own
from app.api.replies import CURSOR, Limit, Page, Paged, page, reply
from app.errors import NotFound
from app.model.fields import Address, id_key
from app.store import directory, inbound, outline, registry, unknown
from app.store.paging import Paging

router = APIRouter(tags=["Partners"], responses=KEYED_ERRORS)


class Warnings(BaseModel):
    """Names in a profile that seem to name nothing."""

    warnings: list[str] = Field(description="One for each name, with a hint if there is one.")


@router.get("/directory", response_model=Page[directory.Listing])
def read_the_directory(
    call: Anyone,
    limit: Limit = Paging.limit,
    cursor: Annotated[str | None, Query(pattern="^[0-9a-f]{2,2000}$", description=CURSOR)] = None,
) -> Response:
    """The MSPs that have `listed: true`, by id."""
    with call.broker.database.read() as connection:
        return page(*directory.page(connection, limit, cursor))


@router.get(
    "/msps/{id}/inbound", response_model=Page[inbound.InboundLink], responses=documented(NotFound)
)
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
        return reply({"warnings": unknown.warnings(connection, profile, call.key.role == "admin")})
