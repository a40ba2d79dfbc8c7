"""The calendar."""

from datetime import UTC, datetime, timedelta
from itertools import islice

from fastapi import APIRouter, Response

from mecfed import codec
from mecfed.api.http.preconditions import READ_HEADERS, READ_REPLIES, Preconditions
from mecfed.api.http.replies import Paged, page
from mecfed.api.requests import plan_lookup, query
from mecfed.api.requests.plan_lookup import NO_PERIODS, PeriodName
from mecfed.api.state.broker import KEYED_ERRORS, Anyone
from mecfed.api.views import periods
from mecfed.errors import InvalidInput
from mecfed.model.api.pages import Page
from mecfed.model.api.periods import PeriodState
from mecfed.model.periods import Calendar
from mecfed.store import state
from mecfed.store.entries import terms_of

router = APIRouter(prefix="/periods", tags=["Periods"], responses=KEYED_ERRORS | NO_PERIODS)

_WEEK = timedelta(days=7)
_CURSOR_FROM = datetime.min.replace(tzinfo=UTC)
_LAST_CURSOR = timedelta(days=9500 * 365) // timedelta.resolution
_RANGE = [
    query.described("from", "A time, or a period's name; by default a week ago.", type="string"),
    query.described("until", "The same; by default a week from now.", type="string"),
]


@router.get("", response_model=Page[PeriodState], openapi_extra={"parameters": _RANGE})
def list_periods(call: Anyone, paging: Paged) -> Response:
    """In order of time, from the one that holds `from` to the last that begins before `until`."""
    given = query.read(call.request, **{"from": query.period, "until": query.period})
    with call.broker.database.read() as connection:
        current = state.read(connection)
        calendar, now = Calendar.of(terms_of(current.terms)), current.now
        ends = {name: calendar.moment(value, now) for name, value in given.items()}
        start = ends.get("from", min(now, ends.get("until", now)) - _WEEK)
        end = ends.get("until", max(now, start) + _WEEK)
        if end < start:
            raise InvalidInput.at(("query", "until"), "must not be before from")
        if paging.cursor is not None:
            # A time, and not a count, since the default range moves with the clock.
            start = max(
                start, _CURSOR_FROM + min(paging.cursor, _LAST_CURSOR) * timedelta.resolution
            )
        end += timedelta.resolution * (start == end)
        listed = list(islice(calendar.between(start, end), paging.limit + 1))
        items = [
            periods.shown(connection, calendar, period, current, call.key)
            for period in listed[: paging.limit]
        ]
    rest = listed[paging.limit :]
    return page(items, (rest[0].starts_at - _CURSOR_FROM) // timedelta.resolution if rest else None)


@router.get(
    "/{period}", response_model=PeriodState, responses=READ_REPLIES, openapi_extra=READ_HEADERS
)
def read_a_period(call: Anyone, period: PeriodName) -> Response:
    """Its gate, who has sent a forecast, and each run that was or will be in force in it."""
    with call.broker.database.read() as connection:
        current = state.read(connection)
        shown = periods.shown(connection, *plan_lookup.period(current, period), current, call.key)
    return Preconditions(call.request, "the period").document(codec.dumps(shown))
