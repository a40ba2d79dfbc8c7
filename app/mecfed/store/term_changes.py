"""What a change of terms means for the calendar."""

from sqlalchemy import Connection

from mecfed.billing.slots import moment_of
from mecfed.errors import Conflict
from mecfed.model.periods import Calendar, spelled
from mecfed.model.terms import Terms
from mecfed.store import forecasts, publications, state
from mecfed.store.books import bills, plans
from mecfed.store.entries import terms_of
from mecfed.store.state import State

_NAMED = 5


def _some(things: list[str]) -> str:
    return ", ".join(things[:_NAMED]) + f" and {len(things) - _NAMED:,} more" * (
        len(things) > _NAMED
    )


def check(connection: Connection, before: State, new: Terms) -> None:
    """Refuse other slots, times or money while something stored rests on the present ones."""
    if terms_of(before.terms).same_calendar(new):
        return
    stranded, moment = [], before.now
    if sent := [f"{msp!r} for {spelled(at)}" for msp, at in forecasts.ahead(connection, moment)]:
        stranded.append(f"the forecasts of {_some(sent)} (delete them)")
    if planned := [spelled(start) for start in publications.planned_ahead(connection, moment)]:
        stranded.append(f"the plans for {_some(planned)} (wait until the last has begun)")
    if unbilled := bills.unbilled(connection, before):
        start, end = (spelled(moment_of(time)) for time in unbilled)
        advice = "close them with POST /bills"
        stranded.append(f"the slots from {start} until {end}, which are not billed ({advice})")
    if stranded:
        what = "a change of slots, slot_minutes, starts_at or currency"
        raise Conflict(f"{what} would strand {', and '.join(stranded)}")


def apply(connection: Connection, before: State, new: Terms) -> None:
    """`check` new terms, and say which period's gate comes next under them."""
    check(connection, before, new)
    plans.follow_terms(connection, before, new)
    calendar, first = Calendar.if_any(new), None
    if calendar and new.gate_closure_minutes is not None:
        # A gate that passed before the term was set does not count. One moved later reopens.
        first = calendar.first_open(before.now).starts_at
        if before.next_gate_for and terms_of(before.terms).same_periods(new):
            first = min(first, before.next_gate_for)
    state.change(connection, next_gate_for=first)
