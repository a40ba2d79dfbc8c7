"""For load balancers and monitoring."""

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST

from mecfed.api.http.problems import documented
from mecfed.api.state.broker import KEYED_ERRORS, AdminOrReader, Broker
from mecfed.errors import Unavailable
from mecfed.model.api.probes import Health, Readiness
from mecfed.store.engines import READ_ONLY

router = APIRouter(tags=["Operations"])


@router.get("/healthz")
async def is_it_alive() -> Health:
    """Touches nothing, so it stays 200 while the database is down."""
    return Health(status="ok")


@router.get("/readyz", responses=documented(Unavailable))
def is_it_ready(request: Request) -> Readiness:
    """503 while the database is down or the kernel compiles. With no worker, or a read-only
    database, it stays 200 and says so, because results can still be read."""
    broker: Broker = request.app.state.broker
    workers = broker.background.workers()
    if broker.database.is_read_only():
        return Readiness(status="degraded", workers=workers, detail=READ_ONLY)
    if workers:
        return Readiness(status="ready", workers=workers, detail=None)
    if not broker.database.is_postgres:
        raise Unavailable("the solver is loading its kernel; the first start compiles it")
    detail = "no worker is alive, so runs will wait: start `mecfed worker`"
    return Readiness(status="degraded", workers=0, detail=detail)


@router.get(
    "/metrics",
    response_class=Response,
    responses=KEYED_ERRORS | {200: {"content": {"text/plain": {"schema": {"type": "string"}}}}},
)
def read_metrics(call: AdminOrReader) -> Response:
    """In Prometheus's text format. Requests are counted by each process for itself."""
    workers = call.broker.background.workers()
    with call.broker.database.read() as connection:
        text = call.broker.metrics.render(connection, workers)
    return Response(text, media_type=CONTENT_TYPE_LATEST)
