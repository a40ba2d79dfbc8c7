"""The term `quota`: what one operator may take of the room that all share.

Each count is of the operator's own things, so a refusal tells it nothing of a rival.
"""

from datetime import datetime, timedelta

from sqlalchemy import Connection, func, select

from mecfed.billing.slots import ticks
from mecfed.errors import InvalidInput
from mecfed.model.api.keys import Key
from mecfed.model.api.readings import REPORTING_DAYS
from mecfed.model.terms import LatencyModel, Terms
from mecfed.store import outline
from mecfed.store.books.tables import readings, reported_pairs
from mecfed.store.entries import Entry
from mecfed.store.firms import Holders
from mecfed.store.tables import changes, msps

_DAY = timedelta(days=1)


def _sizes(document: bytes, model: LatencyModel | None, most_links: int) -> dict[str, int]:
    profile = outline.read(document)
    sizes = {
        "sites": profile.site_count,
        "links": sum(len(site.links) for site in profile.places),
        "inbound latencies": sum(len(site.inbound) for site in profile.places),
        "partners": sum(map(len, profile.partners.values())),
    }
    if model:
        from mecfed.model.geography import count_estimated

        count = count_estimated(outline.as_resolved(profile.places), model, most_links)
        sizes["estimated links between its own sites"] = count
    return sizes


def check_profile(connection: Connection, entry: Entry, terms: Terms, most_links: int) -> None:
    """Only what grows is refused. Counting stops above `most_links`, the market's limit."""
    if not (quota := terms.quota) or not (quota.sites or quota.links):
        return
    model = terms.latency_model if quota.links and entry.located_count**2 > quota.links else None
    excesses = [
        (things, new, most)
        for things, new in _sizes(entry.document, model, most_links).items()
        if (most := quota.sites if things == "sites" else quota.links) and new > most
    ]
    if not excesses:
        return
    stored = connection.scalar(select(msps.c.document).where(msps.c.key == entry.key))
    old = _sizes(stored, model, most_links) if stored else {}
    for things, new, most in excesses:
        if new > old.get(things, 0):
            count = f"over {most_links:,}" if new > most_links else f"{new:,}"
            cause = f"would have {count} {things}; its quota in the terms is {most:,}"
            raise InvalidInput.at((), f"MSP {entry.id!r} {cause}")


def _refuse_above(most: int, count: int, things: str, by: Key) -> None:
    if count > most:
        cause = f"would have {count:,} {things} within 24 hours; its quota in the terms is {most:,}"
        raise InvalidInput.at((), f"MSP {by.msp!r} {cause}")


def check_change(connection: Connection, by: Key, terms: Terms, now: datetime) -> None:
    """One of a profile or an outage, which can start a run that all partners' routes follow."""
    if by.firm and (quota := terms.quota) and quota.changes:
        holders = Holders(connection, [by.firm.msp_key]).of(by.firm.msp_key)
        since = max([now - _DAY, *(firm.succeeded_at for firm in holders if firm.succeeded_at)])
        own = changes.c.msp_key == by.firm.msp_key, changes.c.role == "operator"
        recent = changes.c.at > since, changes.c.subject.is_distinct_from("forecast")
        count = connection.scalar(select(func.count()).where(*own, *recent)) or 0
        _refuse_above(quota.changes, count + 1, "changes", by)


def check_readings(connection: Connection, by: Key, terms: Terms, now: datetime, new: int) -> None:
    if by.firm and (quota := terms.quota) and quota.readings:
        count = 0
        for side in "provider", "client":
            query = select(func.count()).join_from(readings, reported_pairs)
            own = reported_pairs.c[f"{side}_key"] == by.firm.key, readings.c.side == side
            # The first only lets the index skip what is too old to have been reported lately.
            recent = (
                readings.c.end_time >= ticks(now - _DAY * (REPORTING_DAYS + 2)),
                readings.c.received_time > ticks(now - _DAY),
            )
            count += connection.scalar(query.where(*own, *recent)) or 0
        _refuse_above(quota.readings, count + new, "readings", by)
