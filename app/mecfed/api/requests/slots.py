"""Choosing a slot of a run, and following it as time passes and runs are published."""

import hashlib
from collections.abc import Callable
from datetime import datetime
from typing import Any, NamedTuple

from fastapi import Request, Response

from mecfed.api.http.preconditions import READ_HEADERS
from mecfed.api.requests import plan_lookup, polling, query
from mecfed.api.requests.query import described
from mecfed.api.state.broker import Call
from mecfed.api.state.plans import Plan, When
from mecfed.api.views.schedule import SlotIndex
from mecfed.api.views.sites import SiteIndex
from mecfed.errors import InvalidInput
from mecfed.model.fields import clean_address, id_key
from mecfed.model.periods import Period
from mecfed.model.terms import Terms
from mecfed.store.runs import Run
from mecfed.store.state import State

PARAMETERS: dict[str, dict[str, Any]] = {
    parameter["name"]: parameter
    for parameter in (
        described(
            "slot",
            "Counting from 0. By default the slot of now, or 0 in a market without times.",
            type="integer",
            minimum=0,
        ),
        *plan_lookup.PARAMETERS,
        described("at", "In place of `slot`: a time in it.", type="string", format="date-time"),
        described("site", "Only the lines that name this address.", type="string", minLength=1),
        described("wait", polling.WAIT, type="number", minimum=0, maximum=polling.LONGEST_WAIT_S),
        *READ_HEADERS["parameters"],
    )
}


def parameters(*left_out: str) -> dict[str, Any]:
    """For a route's `openapi_extra`."""
    return {"parameters": [each for name, each in PARAMETERS.items() if name not in left_out]}


def _slot(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 19):
        raise ValueError("must be the number of a slot, counting from 0")
    return int(text)


def _seconds(text: str) -> float:
    try:
        if 0 <= (seconds := float(text)) <= polling.LONGEST_WAIT_S:
            return seconds
    except ValueError:
        pass
    raise ValueError(f"must be from 0 to {polling.LONGEST_WAIT_S} seconds")


class SlotQuery(NamedTuple):
    when: When
    slot: int | None = None
    site: str | None = None
    wait: float = 0

    @classmethod
    def of(cls, request: Request) -> "SlotQuery":
        values = query.read(request, slot=_slot, site=clean_address, wait=_seconds)
        when = plan_lookup.when(request)
        if "slot" in values and when.at:
            raise InvalidInput.at(("query", "at"), "give either slot or at, not both")
        return cls(when, **values)

    def choose(
        self, terms: Terms, period: Period | None, now: datetime
    ) -> tuple[int, datetime | None, datetime | None]:
        """The slot, with its start and end: in `period`, or else in the one that is asked for."""
        if self.slot is not None and self.slot >= terms.slots:
            cause = f"the run has {terms.slots:,} slot(s), so the last is {terms.slots - 1}"
            raise InvalidInput.at(("query", "slot"), cause)
        if self.when.at and terms.slots > 1 and not terms.has_times:
            cause = "the run's slots have no times (starts_at and slot_minutes): ask by slot"
            raise InvalidInput.at(("query", "at"), cause)
        moment = self.when.at or now
        if period:
            moment = period.starts_at + (moment - period.starts_at) % (
                period.ends_at - period.starts_at
            )
        slot = terms.slot_at(moment) if self.slot is None else self.slot
        try:
            start, end = terms.span(slot, moment) or (None, None)
        except OverflowError:
            raise InvalidInput.at(("query", "slot"), "lies outside the years 1 to 9999") from None
        return slot, start, end


class ChosenSlot(NamedTuple):
    """Not narrowed to any role. Before the first publication it has no run, sites or lines."""

    run: Run | None
    slot: int
    starts_at: datetime | None
    ends_at: datetime | None
    sites: SiteIndex
    plan: SlotIndex


async def follow(
    call: Call,
    query: SlotQuery,
    render: Callable[[ChosenSlot], Response],
    run: Run | None = None,
) -> Response:
    """Answer for a slot of `run`, or of whichever is in force."""
    broker, key = call.broker, call.key
    view = f"{key.id if key.msp else ''}/{id_key(query.site or '')}"
    suffix = hashlib.blake2s(view.encode(), digest_size=8).hexdigest()

    async def look(current: State) -> polling.Version:
        plan = Plan.of(run) if run else await broker.plans.get(current, query.when)
        shown, sites = plan.run, await broker.cache.sites(plan.run)
        # Until there is a run, any slot may be waited for.
        slot, start, end = (
            query.choose(sites.terms, plan.period, current.now)
            if shown
            else (query.slot or 0, None, None)
        )

        async def reply() -> Response:
            lines = await broker.cache.slot(shown, slot)
            return render(ChosenSlot(shown, slot, start, end, sites, lines))

        since = int(start.timestamp()) if start else 0
        return f'"{shown.id if shown else "none"}-{slot}-{since}-{suffix}"', reply

    return await polling.poll(call, query.wait, look)
