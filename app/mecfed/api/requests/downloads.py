"""A run's tables as CSV, with the lines that the key may see."""

from typing import Annotated, Any

from fastapi import Path, Response
from fastapi.responses import StreamingResponse
from starlette.concurrency import run_in_threadpool

from mecfed.api import views
from mecfed.api.openapi import samples
from mecfed.api.state.broker import Call
from mecfed.api.state.plans import Plan
from mecfed.api.views import schedule
from mecfed.files import export
from mecfed.runs.documents import retrieval

TableName = Annotated[
    export.Table, Path(description="Which table.", openapi_examples=samples.one("payouts"))
]
CSV: dict[int | str, dict[str, Any]] = {
    200: {"description": "UTF-8 CSV.", "content": {"text/csv": {"schema": {"type": "string"}}}}
}


async def table_of(call: Call, plan: Plan, table: export.Table) -> Response:
    """Without a run, the headings alone."""
    cache, run, only = call.broker.cache, plan.run, views.narrowed_to(call.key, plan.run)
    headers = {"Content-Disposition": f'attachment; filename="{table}.csv"'}
    if table == "schedule":
        slots = (await cache.sites(run)).terms.slots
        plans = retrieval.each_slot(call.broker.database, run, slots) if run else ()
        parts = export.schedule_parts(schedule.narrowed(each, only) for each in plans)
        return StreamingResponse(parts, headers=headers, media_type="text/csv")
    if table == "invoices":
        lines, terms = (await cache.invoices(run)).lines(only), (await cache.sites(run)).terms
        content = await run_in_threadpool(export.invoices_csv, lines, plan.dated(terms))
    else:
        federations = (await cache.result(run)).federations(only)
        content = await run_in_threadpool(export.to_csv, federations, table)
    return Response(content, headers=headers, media_type="text/csv")
