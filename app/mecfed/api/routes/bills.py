"""Closing the books, and the bills that come of it."""

from typing import Annotated

from fastapi import APIRouter, Path, Query, Response
from starlette.concurrency import run_in_threadpool

from mecfed import codec
from mecfed.api.http.preconditions import READ_HEADERS, READ_REPLIES, Preconditions
from mecfed.api.http.problems import documented
from mecfed.api.http.replies import Paged, embedded, page, reply
from mecfed.api.openapi import samples
from mecfed.api.requests import bodies, downloads, parsing
from mecfed.api.requests.parties import Partner, parties
from mecfed.api.state.broker import KEYED_ERRORS, AdminOrOperator, Call, named
from mecfed.billing.slots import ticks
from mecfed.books import closing
from mecfed.errors import Conflict, Forbidden, NotFound, TooLarge
from mecfed.files import focus
from mecfed.model.api.bills import Bill, Closing, NewBills
from mecfed.model.api.pages import Page
from mecfed.store.books import bills

router = APIRouter(prefix="/bills", tags=["Bills"], responses=KEYED_ERRORS)

BillId = Annotated[str, Path(description="From `GET /bills`.")]


@router.post(
    "",
    response_model=NewBills,
    responses=documented(Conflict, TooLarge),
    openapi_extra=bodies.accepts("Closing", {"The first day": samples.CLOSING}),
)
async def close_the_books(
    call: AdminOrOperator,
    dry_run: Annotated[
        bool, Query(description="Store nothing. Open to an operator, for its own bills.")
    ] = False,
) -> Response:
    """Each ordered pair with something new gets a bill. All or nothing, and safe to repeat."""
    if not dry_run and call.key.role != "admin":
        raise Forbidden("only an admin closes the books; add ?dry_run=true to see your own bills")
    body, database = await bodies.read(call), call.broker.database

    def close() -> Response:
        until = ticks(codec.validate(Closing, parsing.parse(body)).until)
        if dry_run:
            return reply(closing.preview(database, until, parties(call)))
        return reply(closing.close(database, until, call.key))

    return await run_in_threadpool(close)


@router.get("", response_model=Page[Bill])
def list_bills(call: AdminOrOperator, paging: Paged, partner: Partner = None) -> Response:
    """Newest first. An operator gets those that it pays or is paid, also after its MSP has left."""
    with call.broker.database.read() as connection:
        documents, cursor = bills.page(connection, paging, parties(call, partner))
    return page(map(embedded, documents), cursor)


def _bill(call: Call, bill_id: str) -> bytes:
    with call.broker.database.read() as connection:
        return bills.get(connection, named(bill_id), parties(call))


@router.get(
    "/{id}",
    response_model=Bill,
    responses=READ_REPLIES | documented(NotFound),
    openapi_extra=READ_HEADERS,
)
def read_a_bill(call: AdminOrOperator, id: BillId) -> Response:
    """For an admin and the two sides."""
    return Preconditions(call.request, "the bill").document(_bill(call, id))


@router.get(
    "/{id}/focus.csv", response_class=Response, responses=downloads.CSV | documented(NotFound)
)
def download_a_bill(call: AdminOrOperator, id: BillId) -> Response:
    """In the FinOps FOCUS 1.2 format, for cost tools: a row for each line."""
    bill = codec.validate(Bill, codec.loads(_bill(call, id)))
    headers = {"Content-Disposition": f'attachment; filename="{bill.id}.csv"'}
    return Response(focus.to_csv(bill), headers=headers, media_type="text/csv")
