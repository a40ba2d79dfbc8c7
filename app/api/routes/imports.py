"""Spreadsheets into the registry."""

from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from app import codec
from app.api import bodies, parsing
from app.api.broker import KEYED_ERRORS, Admin, Call
from app.api.problems import documented
from app.api.replies import reply
from app.errors import Conflict, InvalidInput, TooLarge
from app.files.source import Part, ReadOptions
from app.runs.offload import offload
from app.store import registry

router = APIRouter(tags=["Market"], responses=KEYED_ERRORS)

_FILES: dict[Part, str] = {
    "msps": "Profiles, one MSP a row: JSON, CSV, TSV or XLSX.",
    "latency": "Latencies: a matrix whose rows serve its columns, a from,to,value list, or JSON.",
    "link_cost": "The cost of a unit on each link, laid out like the latencies.",
}
_TRIES = 3
# A workbook unpacks to many times its size.
_PACKING = 20


class ImportOptions(ReadOptions):
    dry_run: bool = Field(default=False, description="Only show what would change.")


class Update(BaseModel):
    """A profile that an import changes."""

    id: str = Field(description="The MSP.")
    fields: list[str] = Field(description="The fields that differ.")


class ImportReport(BaseModel):
    """What an import did, or in a dry run would do."""

    dry_run: bool = Field(description="If true, nothing was stored.")
    added: list[str] = Field(description="New MSPs.")
    updated: list[Update] = Field(description="MSPs whose profile changes.")
    unchanged: list[str] = Field(description="MSPs that the files name and leave as they are.")
    links: int = Field(description="Links that all of these have afterwards.")
    warnings: list[str] = Field(description="What was guessed, skipped or looks odd.")


async def _form(call: Call) -> tuple[dict[Part, bytes], dict[str, Any]]:
    files: dict[Part, bytes] = {}
    fields: dict[str, Any] = {}
    try:
        async with bodies.limited(call, "max_market_bytes").form(
            max_files=6, max_fields=20
        ) as form:
            for name, value in form.multi_items():
                part = next((part for part in _FILES if part == name), None)
                content = await value.read() if isinstance(value, UploadFile) else value.encode()
                # A browser sends an input that was left empty.
                if not content and not getattr(value, "filename", None):
                    continue
                if part is None:
                    fields[name] = content[:100].decode(errors="replace")
                elif part in files or not isinstance(value, UploadFile):
                    raise InvalidInput.at((name,), f"send one file, as in curl -F {name}=@FILE")
                else:
                    files[part] = content
    except (HTTPException, ClientDisconnect, ValueError):
        raise InvalidInput.at((), "the body is not valid multipart/form-data") from None
    return files, fields


def _import(call: Call, files: dict[Part, bytes], options: ImportOptions) -> ImportReport:
    database, settings = call.broker.database, call.broker.settings
    size = sum(len(data) * (_PACKING if data[:2] == b"PK" else 1) for data in files.values())
    # Files are read outside the write lock, and read again if their profiles changed meanwhile.
    for _ in range(_TRIES):
        with database.read() as connection:
            stored = registry.market(connection)
        limits = settings.limits, settings.max_market_bytes
        work = partial(parsing.sheets, files, options, *limits, stored)
        edits, warnings = offload(size + len(stored), work)
        if options.dry_run:
            break
        with database.write() as connection:
            now = registry.stored(connection, [edit.entry.key for edit in edits])
            if all(getattr(now.get(e.entry.key), "digest", None) == e.base for e in edits):
                registry.put(connection, [edit.entry for edit in edits], call.key, settings.limits)
                break
    else:
        raise Conflict("these profiles kept changing during the import; nothing was stored")
    return ImportReport(
        dry_run=options.dry_run,
        added=[edit.entry.id for edit in edits if not edit.base],
        updated=[Update(id=edit.entry.id, fields=edit.fields) for edit in edits if edit.fields],
        unchanged=[edit.entry.id for edit in edits if edit.base and not edit.fields],
        links=sum(edit.entry.link_count for edit in edits),
        warnings=warnings,
    )


_SCHEMA = {
    "type": "object",
    "properties": {
        part: {"type": "string", "format": "binary", "description": description}
        for part, description in _FILES.items()
    },
}


@router.post(
    "/market/import",
    response_model=ImportReport,
    responses=documented(Conflict, TooLarge),
    openapi_extra={
        "requestBody": {"required": True, "content": {"multipart/form-data": {"schema": _SCHEMA}}}
    },
)
async def import_spreadsheets(call: Admin, query: Annotated[ImportOptions, Query()]) -> Response:
    """Adds or updates MSPs and removes none, all or nothing. Send any of the three files.

    The options may also be sent as form fields.
    """
    files, fields = await _form(call)
    options = codec.validate(ImportOptions, query.model_dump() | fields)
    if not files:
        raise InvalidInput.at((), "send at least one of the files msps, latency and link_cost")
    return reply(await run_in_threadpool(_import, call, files, options))
