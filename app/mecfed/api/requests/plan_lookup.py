"""Finding the run in force: now, or as `?period=` or `?at=` asks."""

from typing import Annotated

from fastapi import Path, Request

from mecfed.api.http.problems import documented
from mecfed.api.openapi import samples
from mecfed.api.requests import query
from mecfed.api.state.broker import Call
from mecfed.api.state.plans import Plan, When
from mecfed.errors import Conflict, InvalidInput
from mecfed.model.periods import NAMES, Calendar, Period
from mecfed.store.entries import terms_of
from mecfed.store.state import State

PARAMETERS = [
    query.described("period", f"Take the last plan of this period: {NAMES}.", type="string"),
    query.described("at", "Take the run in force at this time.", type="string", format="date-time"),
]
# For a route's `openapi_extra` and its `responses`.
EXTRA = {"parameters": PARAMETERS}
NO_PERIODS = documented(Conflict)

PeriodName = Annotated[
    str, Path(description=f"The period: {NAMES}.", openapi_examples=samples.one("next"))
]


def when(request: Request) -> When:
    asked = When(**query.read(request, period=query.period, at=query.time))
    if all(asked):
        raise InvalidInput.at(("query", "at"), "give either period or at, not both")
    return asked


async def asked(call: Call) -> Plan:
    return await call.broker.plans.get(call.state, when(call.request))


def period(current: State, text: str) -> tuple[Calendar, Period]:
    """The one that a path names."""
    try:
        name = query.period(text)
    except ValueError as error:
        raise InvalidInput.at(("path", "period"), str(error)) from None
    calendar = Calendar.of(terms_of(current.terms))
    return calendar, calendar.named(name, current.now)
