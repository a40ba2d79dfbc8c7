"""Spreadsheets into the registry."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query, Response
from sqlalchemy import Connection
from starlette.concurrency import run_in_threadpool

from mecfed import codec
from mecfed.api.http.preconditions import WRITE_HEADERS, WRITE_REPLIES, Preconditions, etag_of
from mecfed.api.http.problems import documented
from mecfed.api.http.replies import reply
from mecfed.api.requests import importing, uploads
from mecfed.api.requests.importing import ImportOptions, Outcome
from mecfed.api.state.broker import KEYED_ERRORS, AdminOrOperator, Call
from mecfed.errors import Conflict, InvalidInput, TooLarge
from mecfed.model.api.imports import ImportReport, Part, Update
from mecfed.runs.processes.offload import offload
from mecfed.store import registry

router = APIRouter(tags=["Market"], responses=KEYED_ERRORS)

_FILES: dict[Part, str] = {
    "msps": "Profiles, one MSP or one site a row: JSON, CSV, TSV, XLSX or Markdown.",
    "latency": "Latencies: a matrix whose rows serve its columns, a from,to,value list, or JSON.",
    "link_cost": "The cost of a unit on each link, laid out like the latencies.",
    "forecast": "Demand by slot: site,slot,demand, or a column for each slot.",
}


def _require(call: Call, connection: Connection) -> None:
    """The preconditions are about the whole market, or an operator's own profile."""
    if not (
        conditions := Preconditions(call.request, "the profile" if call.key.msp else "the registry")
    ):
        return
    if call.key.msp is None:
        conditions.require(etag_of(registry.market(connection)))
    else:
        entry = registry.get(connection, call.key.msp)
        conditions.require(entry and entry.digest)


def _guard(call: Call, outcome: Outcome, connection: Connection) -> None:
    _require(call, connection)
    now = registry.stored(connection, [each.entry.key for each in outcome.profiles])
    if registry.terms(connection) != outcome.base_terms or any(
        getattr(now.get(each.entry.key), "digest", None) != each.base for each in outcome.profiles
    ):
        raise uploads.Outdated


def _report(outcome: Outcome, options: ImportOptions) -> ImportReport:
    edits = outcome.profiles
    return ImportReport(
        dry_run=options.dry_run,
        added=[edit.entry.id for edit in edits if not edit.base],
        updated=[Update(id=edit.entry.id, fields=edit.fields) for edit in edits if edit.fields],
        unchanged=[edit.entry.id for edit in edits if edit.base and not edit.fields],
        links=sum(edit.entry.link_count for edit in edits),
        warnings=outcome.warnings,
        read=outcome.read if options.explain else None,
        changes=outcome.changes if options.explain else None,
        change_count=outcome.change_count if options.explain else None,
    )


def _import(call: Call, files: dict[Part, bytes], options: ImportOptions) -> ImportReport:
    database, settings = call.broker.database, call.broker.settings
    with database.read() as connection:
        stored = uploads.visible(connection, call)
        _require(call, connection)
    limits = settings.limits, settings.max_market_bytes
    work = partial(importing.prepare, files, options, *limits, stored, call.key.msp, call.state.now)
    outcome = offload(uploads.size_of(files) + len(stored), work)
    terms = None if outcome.terms == outcome.base_terms else outcome.terms
    edit = registry.Edit([each.entry for each in outcome.profiles], terms)
    if options.dry_run:
        with database.read() as connection:
            registry.check(connection, edit, call.key, settings.limits)
    else:
        registry.save(database, edit, call.key, settings.limits, partial(_guard, call, outcome))
    return _report(outcome, options)


@router.post(
    "/market/import",
    response_model=ImportReport,
    responses=WRITE_REPLIES | documented(Conflict, TooLarge),
    openapi_extra=WRITE_HEADERS
    | {"requestBody": {"required": True, "content": uploads.content(_FILES)}},
)
async def import_spreadsheets(
    call: AdminOrOperator, query: Annotated[ImportOptions, Query()]
) -> Response:
    """Adds or updates MSPs and sites and removes none, all or nothing. Send any of the files.

    An operator changes its own profile alone. The options may also be sent as form fields.
    """
    files, fields = await uploads.read(call, _FILES)
    options = codec.validate(ImportOptions, query.model_dump() | fields)
    if not files:
        raise InvalidInput.at(
            (), "send at least one of the files msps, latency, link_cost and forecast"
        )
    attempt = partial(_import, call, files, options)
    return reply(await run_in_threadpool(uploads.until_current, attempt))
