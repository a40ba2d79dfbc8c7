"""Putting the service together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from starlette.concurrency import run_in_threadpool

from mecfed import __version__, web
from mecfed.api.http import problems
from mecfed.api.http.request_log import RequestLog
from mecfed.api.http.shortcut import Shortcut
from mecfed.api.openapi import document as openapi
from mecfed.api.routes import (
    accounts,
    bills,
    federations,
    forecast_files,
    forecasts,
    imports,
    keys,
    market,
    msps,
    outages,
    partners,
    periods,
    probes,
    publications,
    readings,
    routing,
    runs,
    schedule,
    sites,
    subscriptions,
)
from mecfed.api.state.broker import Broker


def create(broker: Broker) -> FastAPI:
    @asynccontextmanager
    async def lifespan(_app: FastAPI) -> AsyncIterator[None]:
        await run_in_threadpool(broker.background.start)
        try:
            yield
        finally:
            await run_in_threadpool(broker.background.stop)
            broker.counters.close()

    app = FastAPIOffline(
        title="mecfed",
        version=__version__,
        description=openapi.DESCRIPTION,
        openapi_tags=[{"name": name, "description": text} for name, text in openapi.TAGS.items()],
        redoc_url=None,
        lifespan=lifespan,
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
        swagger_ui_parameters={"tryItOutEnabled": True, "validatorUrl": None},
    )
    app.state.broker = broker
    # Routes are tried in turn, and these are asked for most.
    for resource in federations, schedule, routing:
        app.include_router(resource.router)
    for resource in msps, sites, partners, market, imports, runs, keys, subscriptions, probes:
        app.include_router(resource.router)
    for resource in accounts, publications, periods, forecasts, forecast_files, outages:
        app.include_router(resource.router)
    for resource in readings, bills:
        app.include_router(resource.router)
    web.mount(app)
    problems.install(app)
    app.add_middleware(Shortcut, path="/federations", answer=federations.plain_poll)
    app.add_middleware(RequestLog, metrics=broker.metrics)
    app.openapi = partial(openapi.complete, app)  # type: ignore[method-assign]
    return app
