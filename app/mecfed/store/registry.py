"""The terms, and the registered profiles in the order of their registration."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from itertools import count
from typing import Any

from sqlalchemy import Connection, bindparam, delete, func, insert, select

from mecfed.game import Limits
from mecfed.model.api.keys import Key
from mecfed.model.fields import id_key
from mecfed.model.market import NO_TERMS
from mecfed.model.terms import Terms
from mecfed.store import audit, firms, forecasts, state, term_changes
from mecfed.store.admission import Admission, Count, TakesTime
from mecfed.store.database import Database, now
from mecfed.store.entries import Edit, Entry, Stored, digest, stored, terms_document, terms_of
from mecfed.store.paging import Paging
from mecfed.store.state import State
from mecfed.store.tables import msps

__all__ = ["Edit", "Entry", "digest", "stored"]

_ENTRY = select(*(msps.c[name] for name in Entry._fields))
_QUICK_TRIES = 3


def as_market(documents: Iterable[bytes], terms: Terms = NO_TERMS) -> bytes:
    written = terms_document(terms)
    return b'{%b"msps":[%b]}' % (b'"terms":%b,' % written if written else b"", b",".join(documents))


def get(connection: Connection, msp_id: str) -> Entry | None:
    row = connection.execute(_ENTRY.where(msps.c.key == id_key(msp_id))).first()
    return Entry(*row) if row else None


def page(
    connection: Connection, paging: Paging, only: str | None
) -> tuple[list[bytes], int | None]:
    query = select(msps.c.position, msps.c.document)
    if only is not None:
        query = query.where(msps.c.key == id_key(only))
    rows, cursor = paging.fetch(connection, query, msps.c.position, private=only is not None)
    return [row["document"] for row in rows], cursor


def terms(connection: Connection) -> Terms:
    return terms_of(state.read(connection).terms)


def market(connection: Connection) -> bytes:
    documents = connection.scalars(select(msps.c.document).order_by(msps.c.position)).all()
    return as_market(documents, terms(connection))


def check(connection: Connection, edit: Edit, by: Key, limits: Limits) -> None:
    """Raise what `save` would."""
    admission = Admission(connection, edit, by, limits)
    admission.check()
    if edit.terms:
        term_changes.check(connection, admission.before, edit.terms)


def save(
    database: Database,
    edit: Edit,
    by: Key,
    limits: Limits,
    guard: Callable[[Connection], object] = lambda _: None,
) -> dict[str, Stored]:
    """Make an edit within the limits, and return what was stored under its keys before.

    `guard` comes first in the write transaction, and may raise. Slow checks are made outside that
    transaction, unless other writes keep outdating them.
    """
    counted = None
    for _ in range(_QUICK_TRIES):
        with suppress(TakesTime), database.write() as connection:
            guard(connection)
            return _put(connection, edit, by, limits, quick=True, counted=counted)
        with database.read() as connection:
            admission = Admission(connection, edit, by, limits)
            admission.check()
            counted = admission.count
    with database.write() as connection:
        guard(connection)
        return _put(connection, edit, by, limits, counted=counted)


class _Outdated(Exception):
    """The profile that an edit was made from has changed."""


def revise(
    database: Database, msp_id: str, make: Callable[[Entry | None], Edit], by: Key, limits: Limits
) -> Entry:
    """`save` an edit of one profile that is made from the stored one, and lose no other write.

    It is made outside the write transaction, unless other writes keep outdating it.
    """

    def unchanged(base: Entry | None, connection: Connection) -> None:
        current = connection.scalar(select(msps.c.digest).where(msps.c.key == id_key(msp_id)))
        if current != (base and base.digest):
            raise _Outdated

    for _ in range(_QUICK_TRIES):
        with database.read() as connection:
            old = get(connection, msp_id)
        edit = make(old)
        with suppress(_Outdated):
            save(database, edit, by, limits, partial(unchanged, old))
            return edit.entries[0]
    with database.write() as connection:
        edit = make(get(connection, msp_id))
        _put(connection, edit, by, limits)
    return edit.entries[0]


def _put(
    connection: Connection,
    edit: Edit,
    by: Key,
    limits: Limits,
    quick: bool = False,
    counted: Count | None = None,
) -> dict[str, Stored]:
    admission = Admission(connection, edit, by, limits)
    estimated, known = admission.check(quick=quick, count=counted), admission.known
    fresh = count((connection.scalar(select(func.max(msps.c.position))) or 0) + 1)
    places = [known[e.key].position if e.key in known else next(fresh) for e in edit.entries]
    _apply(connection, admission.before, known, by, edit, places, estimated=estimated)
    return known


def replace(
    connection: Connection, entries: Sequence[Entry], by: Key, terms: Terms = NO_TERMS
) -> None:
    """Make the registry exactly this market, which has passed `Limits.check_market`."""
    known, kept = stored(connection), {entry.key for entry in entries}
    gone, places = [key for key in known if key not in kept], range(1, len(entries) + 1)
    pairs = sum(entry.located_count for entry in entries) ** 2
    _apply(connection, state.read(connection), known, by, Edit(entries, terms), places, gone, pairs)


def remove(connection: Connection, entry: Entry, by: Key) -> None:
    known = stored(connection, [entry.key])
    _apply(connection, state.read(connection), known, by, Edit(), gone=[entry.key])


def _apply(
    connection: Connection,
    before: State,
    known: dict[str, Stored],
    by: Key,
    edit: Edit,
    positions: Sequence[int] = (),
    gone: Sequence[str] = (),
    estimated: int | None = None,
) -> None:
    rows: list[dict[str, Any]] = []
    dropped, actions = list(gone), [("deleted", known[key].id) for key in gone]
    for entry, position in zip(edit.entries, positions, strict=True):
        old = known.get(entry.key)
        if old is None or old.digest != entry.digest:
            actions.append(("updated" if old else "created", entry.id))
        elif old.position == position:
            continue
        rows.append(entry._asdict() | {"position": position})
        dropped += [entry.key] if old else []
    new_terms = terms_document(edit.terms) if edit.terms else before.terms
    # A change of one site that removes nothing leaves every site in place.
    if edit.only_removes or not edit.site:
        after = {row["key"]: row["document"] for row in rows}
        forecasts.follow_removals(connection, {key: after.get(key) for key in dropped})
    firms.require_holder(connection, by)
    firms.arrive(connection, {r["key"]: r["digest"] for r in rows if r["key"] not in known}, by)
    firms.leave(connection, {key: known[key].digest for key in gone}, before.registry_version + 1)
    if dropped:
        drop = delete(msps).where(msps.c.key == bindparam("old"))
        connection.execute(drop, [{"old": key} for key in dropped])
    if rows:
        connection.execute(insert(msps), rows)
    # Writing what is already there leaves the published result current.
    if not actions and new_terms == before.terms:
        return
    moment = now(connection)
    if new_terms != before.terms:
        term_changes.apply(connection, before, terms_of(new_terms))
        audit.record(connection, moment, by, [("updated", "")], subject="terms")
    if actions:
        audit.record(connection, moment, by, actions, site=edit.site)
    links = sum(row["link_count"] for row in rows) - sum(known[k].link_count for k in dropped)
    state.change(
        connection,
        registry_version=before.registry_version + 1,
        msp_count=before.msp_count + len(rows) - len(dropped),
        link_count=before.link_count + links,
        terms=new_terms,
        estimated_links=before.estimated_links if estimated is None else estimated,
        first_unsolved_at=before.first_unsolved_at or moment,
        last_unsolved_at=moment,
    )
