"""What was delivered, as each side reports it."""

from fractions import Fraction
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from starlette.concurrency import run_in_threadpool

from mecfed import codec
from mecfed.api.http.problems import documented
from mecfed.api.http.replies import CURSOR, Limit, Paged, page, reply
from mecfed.api.openapi import samples
from mecfed.api.requests import bodies, parsing, query, uploads
from mecfed.api.requests.importing import ReadingOptions, in_full
from mecfed.api.requests.parties import Partner, parties
from mecfed.api.state.broker import KEYED_ERRORS, AdminOrOperator, Call
from mecfed.billing.amounts import FINE, shown
from mecfed.billing.slots import EARLIEST, LATEST, Interval, moment_of, ticks
from mecfed.books import reporting, usage_table
from mecfed.errors import Conflict, InvalidInput, TooLarge
from mecfed.model.api.imports import Part
from mecfed.model.api.pages import Page
from mecfed.model.api.readings import ReadingsReport, RecordedReading, Status, UsageRow
from mecfed.store.books import readings
from mecfed.store.paging import Paging, Row

router = APIRouter(tags=["Bills"], responses=KEYED_ERRORS | documented(Conflict))

_FILES: dict[Part, str] = {
    "readings": "CSV, TSV, XLSX or Markdown, with the columns provider, client, at and units, and "
    "perhaps failed and flavour."
}
_BODY = bodies.accepts("NewReadings", {"One slot": samples.READINGS})
_BODY["requestBody"]["content"] |= uploads.content(_FILES)
_RANGE = [
    query.described("from", "A time, or a date for its start in UTC.", type="string"),
    query.described("until", "The same. A slot that begins then is left out.", type="string"),
]


@router.post(
    "/readings", response_model=ReadingsReport, responses=documented(TooLarge), openapi_extra=_BODY
)
async def report_readings(
    call: AdminOrOperator, query: Annotated[ReadingOptions, Query()]
) -> Response:
    """All or nothing. An operator reports for its own side, and an admin's reading is a ruling.

    A later reading from the same side replaces the earlier.
    """
    read: reporting.Reader
    if call.request.headers.get("content-type", "").lower().startswith(uploads.MEDIA_TYPE):
        files, fields = await uploads.read(call, _FILES)
        if not files:
            raise InvalidInput.at((), "send the file as the part readings: curl -F readings=@FILE")
        query = codec.validate(ReadingOptions, query.model_dump() | fields)
        most = call.broker.settings.max_market_bytes
        read, size = (
            partial(reporting.from_file, files["readings"], in_full(query), most),
            uploads.size_of(files),
        )
    else:
        if idle := query.model_dump(exclude_defaults=True, exclude={"dry_run", "explain"}):
            raise InvalidInput.at(("query", min(idle)), "is for a file, sent as the part readings")
        body = await bodies.read(call, uploads.limit_of(call))
        read, size = partial(reporting.from_json, partial(parsing.parse, body)), len(body)
    arguments = call.broker.database, read, size, call.key, query.dry_run
    report = await run_in_threadpool(reporting.take, *arguments)
    return reply(report if query.explain else report.model_copy(update={"read": None}))


def _time(text: str) -> int:
    return ticks(query.time_or_date(text))


def _interval(call: Call) -> Interval:
    given = query.read(call.request, **{"from": _time, "until": _time})
    start, end = given.get("from", EARLIEST), given.get("until", LATEST)
    if end < start:
        raise InvalidInput.at(("query", "until"), "must not be before from")
    return start, end


def _recorded(row: Row, for_admin: bool) -> RecordedReading:
    converted: dict[str, Any] = {
        name: shown(Fraction(row[name], FINE)) for name in ("units", "failed")
    }
    times = {"starts_at": "start_time", "ends_at": "end_time", "received_at": "received_time"}
    converted |= {name: moment_of(row[column]) for name, column in times.items()}
    return RecordedReading.model_validate(
        dict(row) | converted | ({} if for_admin else {"key_id": None})
    )


@router.get("/readings", response_model=Page[RecordedReading], openapi_extra={"parameters": _RANGE})
def list_readings(call: AdminOrOperator, paging: Paged, partner: Partner = None) -> Response:
    """Newest first, also those that were replaced. An operator gets those of its own pairs."""
    with call.broker.database.read() as connection:
        rows, cursor = readings.page(connection, paging, parties(call, partner), _interval(call))
    return page((_recorded(row, call.key.role == "admin") for row in rows), cursor)


@router.get(
    "/usage",
    response_model=Page[UsageRow],
    openapi_extra={"parameters": [*_RANGE, query.described("cursor", CURSOR, type="string")]},
)
def list_usage(
    call: AdminOrOperator,
    status: Annotated[Status | None, Query(description="Only rows with this status.")] = None,
    partner: Partner = None,
    limit: Limit = Paging.limit,
) -> Response:
    """By provider, client, slot and flavour, wherever units are planned or reported in a slot that
    has begun. An operator gets its own pairs."""
    start = query.read(call.request, cursor=usage_table.read_cursor).get(
        "cursor", usage_table.FIRST
    )
    asked = usage_table.Query(parties(call, partner), _interval(call), status, start, limit)
    return reply(usage_table.page(call.broker.database, asked))
