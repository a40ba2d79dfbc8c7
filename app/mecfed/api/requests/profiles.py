"""What the routes under /msps/{id} share."""

import asyncio
from collections.abc import Callable
from typing import Annotated
from weakref import WeakValueDictionary

from fastapi import Path
from starlette.concurrency import run_in_threadpool

from mecfed.api.openapi import samples
from mecfed.api.requests.parsing import Rules
from mecfed.api.state.broker import Call, named
from mecfed.errors import NotFound
from mecfed.model.fields import id_key
from mecfed.store import registry
from mecfed.store.entries import Edit, Entry, terms_of

ID_IN_PATH = "The MSP's id, in any case."
Id = Annotated[str, Path(description=ID_IN_PATH, openapi_examples=samples.one(samples.MSP_ID))]

_turns: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()


def own(call: Call, text: str) -> str:
    msp_id = named(text)
    call.must_hold(msp_id)
    return msp_id


def found(entry: Entry | None, msp_id: str) -> Entry:
    if entry is None:
        raise NotFound(f"no MSP is registered as {msp_id!r}")
    return entry


def load(call: Call, msp_id: str) -> Entry | None:
    with call.broker.database.read() as connection:
        return registry.get(connection, msp_id)


def rules(call: Call) -> Rules:
    """As of the request's arrival. The store checks again, against the terms that it then has."""
    return Rules(call.broker.settings.limits, terms_of(call.state.terms))


async def revise(call: Call, msp_id: str, make: Callable[[Entry], Edit]) -> Entry:
    """Change a registered profile, and return it. `make` may be called more than once."""
    database, limits = call.broker.database, call.broker.settings.limits
    # Forecasts for many sites come together. In turn, none outdates the work of another.
    async with _turns.setdefault(id_key(msp_id), asyncio.Lock()):
        return await run_in_threadpool(
            registry.revise, database, msp_id, lambda e: make(found(e, msp_id)), call.key, limits
        )
