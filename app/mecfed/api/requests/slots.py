"""Choosing a slot of a run, and following it as time passes and runs are published."""

import hashlib
import re
from collections.abc import Callable
from datetime import datetime
from typing import Any, NamedTuple
from urllib.parse import parse_qsl

from fastapi import Request, Response

from mecfed import clock
from mecfed.api.http.preconditions import READ_HEADERS
from mecfed.api.requests import polling
from mecfed.api.state.broker import Call
from mecfed.api.views.schedule import SlotIndex
from mecfed.api.views.sites import SiteIndex
from mecfed.errors import InvalidInput
from mecfed.model.fields import clean_address, id_key
from mecfed.model.terms import Terms, read_time
from mecfed.store.runs import Run
from mecfed.store.state import State

# A '+' that is not escaped arrives as a space.
_LOST_PLUS = re.compile(r"(?<=:[0-9]{2})(\.[0-9]+)? (?=[0-9]{2}(:?[0-9]{2})?$)")


def _parameter(name: str, description: str, **schema: object) -> dict[str, Any]:
    return {"name": name, "in": "query", "description": description, "schema": schema}


PARAMETERS: dict[str, dict[str, Any]] = {
    parameter["name"]: parameter
    for parameter in (
        _parameter(
            "slot",
            "Counting from 0. By default the slot of now, or 0 in a market without times.",
            type="integer",
            minimum=0,
        ),
        _parameter("at", "In place of `slot`: a time in it.", type="string", format="date-time"),
        _parameter("site", "Only the lines that name this address.", type="string", minLength=1),
        _parameter("wait", polling.WAIT, type="number", minimum=0, maximum=polling.LONGEST_WAIT_S),
        *READ_HEADERS["parameters"],
    )
}


def _slot(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 19):
        raise ValueError("must be the number of a slot, counting from 0")
    return int(text)


def _time(text: str) -> datetime:
    return read_time(_LOST_PLUS.sub(r"\1+", text))


def _seconds(text: str) -> float:
    try:
        if 0 <= (seconds := float(text)) <= polling.LONGEST_WAIT_S:
            return seconds
    except ValueError:
        pass
    raise ValueError(f"must be from 0 to {polling.LONGEST_WAIT_S} seconds")


_READERS: dict[str, Callable[[str], Any]] = {
    "slot": _slot,
    "at": _time,
    "site": clean_address,
    "wait": _seconds,
}


class SlotQuery(NamedTuple):
    slot: int | None = None
    at: datetime | None = None
    site: str | None = None
    wait: float = 0

    @classmethod
    def of(cls, request: Request) -> "SlotQuery":
        """By hand, because every site polls and FastAPI's parameters cost more than the answer."""
        values = {}
        query = request.scope["query_string"].decode(errors="replace")
        for name, text in parse_qsl(query, keep_blank_values=True):
            if read := _READERS.get(name):
                try:
                    values[name] = read(text)
                except ValueError as error:
                    raise InvalidInput.at(("query", name), str(error)) from None
        if "slot" in values and "at" in values:
            raise InvalidInput.at(("query", "at"), "give either slot or at, not both")
        return cls(**values)

    def choose(self, terms: Terms) -> tuple[int, datetime | None, datetime | None]:
        """The slot, with its start and end in the repetition of the period that is asked for."""
        if self.slot is not None and self.slot >= terms.slots:
            cause = f"the run has {terms.slots:,} slot(s), so the last is {terms.slots - 1}"
            raise InvalidInput.at(("query", "slot"), cause)
        if self.at and terms.slots > 1 and not terms.has_times:
            cause = "the run's slots have no times (starts_at and slot_minutes): ask by slot"
            raise InvalidInput.at(("query", "at"), cause)
        moment = self.at or clock.now()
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
    """Answer for a slot of `run`, or of whichever is published."""
    broker, key = call.broker, call.key
    view = f"{key.id if key.msp else ''}/{id_key(query.site or '')}"
    suffix = hashlib.blake2s(view.encode(), digest_size=8).hexdigest()

    async def look(current: State) -> polling.Version:
        shown = run or (await broker.published.at(current)).run
        sites = await broker.cache.sites(shown)
        # Until there is a run, any slot may be waited for.
        slot, start, end = query.choose(sites.terms) if shown else (query.slot or 0, None, None)

        async def reply() -> Response:
            plan = await broker.cache.slot(shown, slot)
            return render(ChosenSlot(shown, slot, start, end, sites, plan))

        since = int(start.timestamp()) if start else 0
        return f'"{shown.id if shown else "none"}-{slot}-{since}-{suffix}"', reply

    return await polling.poll(call, query.wait, look)
