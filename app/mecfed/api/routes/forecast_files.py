"""A file into the forecasts of many periods."""

from collections import Counter
from functools import cache, partial
from typing import Annotated

from fastapi import APIRouter, Query, Response
from sqlalchemy import Connection
from starlette.concurrency import run_in_threadpool

from mecfed import codec
from mecfed.api.http.problems import documented
from mecfed.api.http.replies import reply
from mecfed.api.requests import importing, query, uploads
from mecfed.api.requests.importing import ForecastOptions
from mecfed.api.state.broker import KEYED_ERRORS, AdminOrOperator, Call
from mecfed.errors import Conflict, InvalidInput, TooLarge
from mecfed.files.forecast.merging import Forecasts, Merged, merge
from mecfed.model.api import imports
from mecfed.model.api.imports import FilledPeriod, ForecastChange, ForecastReport, Part
from mecfed.model.api.keys import Key
from mecfed.model.fields import id_key
from mecfed.model.periods import Calendar, Period
from mecfed.runs.processes.offload import offload
from mecfed.store import forecasts, registry, state
from mecfed.store.database import now
from mecfed.store.entries import terms_of

router = APIRouter(tags=["Periods"], responses=KEYED_ERRORS)

_FILES: dict[Part, str] = {
    "forecast": "Amounts by time: site,time,demand, or a column for each time or each site."
}
_Outcome = dict[Period, dict[str, Merged]]


def _filled(period: Period, msps: dict[str, Merged]) -> FilledPeriod:
    return FilledPeriod(
        starts_at=period.starts_at,
        added=[msp_id for msp_id, each in msps.items() if not each.before],
        updated=[msp_id for msp_id, each in msps.items() if each.before and each.changes],
        unchanged=[msp_id for msp_id, each in msps.items() if not each.changes],
    )


def _report(outcome: _Outcome, read: Forecasts, options: ForecastOptions) -> ForecastReport:
    changes = [
        (period.starts_at, msp_id, *change)
        for period, msps in outcome.items()
        for msp_id, merged in msps.items()
        for change in merged.changes
    ]
    shown = (
        ForecastChange(period=start, msp=msp_id, site=site or None, field=name, old=old, new=new)
        for start, msp_id, site, name, old, new in changes[: imports.MOST_CHANGES]
    )
    return ForecastReport(
        dry_run=options.dry_run,
        periods=[_filled(*each) for each in outcome.items()],
        warnings=read.warnings,
        read=read.read if options.explain else None,
        changes=list(shown) if options.explain else None,
        change_count=len(changes) if options.explain else None,
    )


def _store(connection: Connection, outcome: _Outcome, by: Key) -> None:
    moment = now(connection)
    for period, msps in outcome.items():
        if changes := {m: (each.before, each.document) for m, each in msps.items() if each.changes}:
            forecasts.change(connection, period, changes, by, moment)


def _fill(call: Call, files: dict[Part, bytes], options: ForecastOptions) -> ForecastReport:
    database, settings = call.broker.database, call.broker.settings
    with database.read() as connection:
        base, stored = state.read(connection), uploads.visible(connection, call)
        profiles = registry.stored(connection, [id_key(call.key.msp)] if call.key.msp else None)
    calendar = Calendar.of(terms_of(base.terms))
    named = calendar.named(query.period(options.period), call.state.now) if options.period else None
    limits = settings.limits, settings.max_market_bytes
    arguments = files["forecast"], options, *limits, stored, call.key, base.now, named
    read = offload(
        uploads.size_of(files) + len(stored), partial(importing.read_forecasts, *arguments)
    )
    keys = sorted({id_key(msp_id) for msps in read.given.values() for msp_id in msps})

    @cache
    def merged(period: Period, msp_id: str, before: bytes | None) -> Merged:
        return merge(before, read.given[period][msp_id], calendar.slots)

    def lay_over(connection: Connection) -> _Outcome:
        current, known = state.read(connection), registry.stored(connection, keys)
        if current.terms != base.terms or any(known.get(key) != profiles[key] for key in keys):
            raise uploads.Outdated
        try:
            forecasts.check_writable(calendar, min(read.given), call.key, current.now)
        except Conflict:
            raise uploads.Outdated from None
        outcome: _Outcome = {}
        for period, msps in read.given.items():
            before = forecasts.documents(connection, period, msps)
            outcome[period] = {m: merged(period, m, before.get(id_key(m))) for m in msps}
        new = (m for msps in outcome.values() for m, each in msps.items() if not each.before)
        forecasts.check_room(connection, Counter(new), current.now)
        return outcome

    with database.read() as connection:
        outcome = lay_over(connection)
    if not options.dry_run:
        with database.write() as connection:
            # Only a forecast that was written meanwhile is merged again, in the write's turn.
            outcome = lay_over(connection)
            _store(connection, outcome, call.key)
    return _report(outcome, read, options)


@router.post(
    "/forecasts",
    response_model=ForecastReport,
    responses=documented(Conflict, TooLarge),
    openapi_extra={"requestBody": {"required": True, "content": uploads.content(_FILES)}},
)
async def send_a_file_of_forecasts(
    call: AdminOrOperator, given: Annotated[ForecastOptions, Query()]
) -> Response:
    """Each time goes to its own period, all or nothing. Slots that it leaves out stay as they are.

    Periods that the key may no longer write are skipped. An operator names its own sites alone.
    """
    files, fields = await uploads.read(call, _FILES)
    options = codec.validate(ForecastOptions, given.model_dump() | fields)
    if not files:
        raise InvalidInput.at(("forecast",), "send the file, as in curl -F forecast=@FILE")
    attempt = partial(_fill, call, files, options)
    return reply(await run_in_threadpool(uploads.until_current, attempt))
