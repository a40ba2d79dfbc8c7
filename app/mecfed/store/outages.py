"""Outages. Once declared, one changes only by being withdrawn, which ends it then and there."""

import secrets
from datetime import datetime

from sqlalchemy import ColumnElement, Connection, func, insert, select, update

from mecfed import codec
from mecfed.errors import Conflict, Fault, InvalidInput, NotFound
from mecfed.model.api.keys import Key
from mecfed.model.api.periods import NewOutage, Outage
from mecfed.model.fields import id_key
from mecfed.model.periods import HORIZON, Period, spelled
from mecfed.store import audit, outline, quota, state
from mecfed.store.database import now
from mecfed.store.entries import terms_of
from mecfed.store.paging import Paging
from mecfed.store.runs import Run
from mecfed.store.tables import outages

MOST_UNENDED = 1000
# A former firm's outages are shown to nobody. They only cap the plans that still have that firm.
_OF_HOLDER = outages.c.firm_until.is_(None)


def _unended(moment: datetime) -> ColumnElement[bool]:
    return ~outages.c.withdrawn & (outages.c.ends_at.is_(None) | (outages.c.ends_at > moment))


def _where(connection: Connection, *conditions: ColumnElement[bool]) -> list[Outage]:
    rows = connection.execute(select(outages).where(*conditions).order_by(outages.c.number))
    return [Outage.model_validate(dict(row)) for row in rows.mappings()]


def _record(connection: Connection, at: datetime, by: Key, action: str, outage: Outage) -> None:
    details = {"subject": "outage", "site": outage.site, "outage": outage.id}
    audit.record(connection, at, by, [(action, outage.msp)], **details)
    state.periods_changed(connection)


def _site(profile: outline.Outline, name: str | None) -> str | None:
    """The id as the profile spells it. A flat profile is its own one site."""
    if name is None:
        return None
    for site in profile.places:
        if id_key(site.id) == id_key(name):
            return site.id if profile.sites else None
    raise InvalidInput.at(("site",), f"MSP {profile.id!r} has no site {name!r}")


def _checked(data: object, profile: outline.Outline) -> NewOutage:
    try:
        return codec.validate(NewOutage, data)
    except InvalidInput as error:
        named = (Fault(each.loc, f"{each.msg} (MSP {profile.id!r})") for each in error.faults)
        raise InvalidInput(named) from None


def declare(connection: Connection, profile: outline.Outline, data: object, by: Key) -> Outage:
    """`data` is a `NewOutage`, not yet checked."""
    new, current = _checked(data, profile), state.read(connection)
    moment, site = current.now, _site(profile, new.site)
    start, whose = new.starts_at or moment, f"MSP {profile.id!r}" + f", site {site!r}" * bool(site)
    if start > moment + HORIZON:
        cause = f"{spelled(start)} is more than {HORIZON.days} days ahead ({whose})"
        raise InvalidInput.at(("starts_at",), cause)
    if new.ends_at and new.ends_at <= max(start, moment):
        fault = "has passed" if new.ends_at <= moment else f"is not after {spelled(start)}"
        raise InvalidInput.at(("ends_at",), f"{spelled(new.ends_at)} {fault} ({whose})")
    if count_unended(connection, moment, profile.id) >= MOST_UNENDED:
        raise Conflict(f"MSP {profile.id!r} may have {MOST_UNENDED:,} outages that have not ended")
    quota.check_change(connection, by, terms_of(current.terms), moment)
    outage = Outage(
        **new.model_dump() | {"site": site, "starts_at": start},
        id=f"out_{secrets.token_hex(8)}",
        msp=profile.id,
        declared_at=moment,
        withdrawn=False,
    )
    connection.execute(insert(outages).values(**outage.model_dump(), msp_key=id_key(profile.id)))
    _record(connection, moment, by, "created", outage)
    return outage


def withdraw(connection: Connection, msp_id: str, outage_id: str, by: Key) -> None:
    """One that has ended stays as it is, so a retry is harmless."""
    it = (outages.c.id == outage_id) & (outages.c.msp_key == id_key(msp_id)) & _OF_HOLDER
    if not (found := _where(connection, it)):
        raise NotFound(f"MSP {msp_id!r} has no outage {outage_id!r}")
    moment = now(connection)
    end = {"withdrawn": True, "ends_at": moment, "starts_at": min(found[0].starts_at, moment)}
    if connection.execute(update(outages).where(it, _unended(moment)).values(end)).rowcount:
        _record(connection, moment, by, "deleted", found[0])


def page(
    connection: Connection, paging: Paging, msp_id: str | None, after: datetime | None = None
) -> tuple[list[Outage], int | None]:
    """One MSP's or everybody's. `after` leaves out those that had ended by then."""
    query = select(outages).where(_OF_HOLDER)
    if msp_id:
        query = query.where(outages.c.msp_key == id_key(msp_id))
    if after:
        query = query.where(outages.c.ends_at.is_(None) | (outages.c.ends_at > after))
    rows, cursor = paging.fetch(
        connection, query, outages.c.number, newest_first=True, private=True
    )
    return [Outage.model_validate(dict(row)) for row in rows], cursor


def count_unended(connection: Connection, moment: datetime, msp_id: str | None = None) -> int:
    whose = [outages.c.msp_key == id_key(msp_id)] if msp_id else []
    return connection.scalar(select(func.count()).where(_unended(moment), _OF_HOLDER, *whose)) or 0


def touching(
    connection: Connection, period: Period, moment: datetime, registry_version: int | None
) -> list[Outage]:
    """Those that cap a slot of the period and had not ended by `moment`, for a run's firms."""
    of_its_firms = _OF_HOLDER | (outages.c.firm_until > (registry_version or 0))
    began = outages.c.starts_at < period.ends_at, outages.c.declared_at < period.ends_at
    return _where(connection, of_its_firms, *began, _unended(max(moment, period.starts_at)))


def ran_out(connection: Connection, start: datetime, end: datetime) -> set[str]:
    """The ids of those that reached their own end in this time."""
    query = select(outages.c.id).where(~outages.c.withdrawn, outages.c.ends_at.between(start, end))
    return set(connection.scalars(query))


def unmatched(connection: Connection, period: Period, run: Run, moment: datetime) -> dict[str, str]:
    """What a plan lacks of the outages at `moment`, and what it has of those since withdrawn.

    The answer gives each outage's address by its id. One that simply runs out is no difference.
    """
    planned, found = run.planned_outages, touching(connection, period, moment, run.registry_version)
    kept = select(outages.c.id).where(
        ~outages.c.withdrawn | (outages.c.ends_at >= period.ends_at),
        outages.c.ends_at.is_(None) | (outages.c.ends_at > period.starts_at),
    )
    holding = set(connection.scalars(kept)) if planned else set()
    lacking = {o.id: o.address for o in found if o.id not in planned}
    return lacking | {name: address for name, address in planned.items() if name not in holding}
