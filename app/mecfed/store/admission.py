"""Whether the registry can take an edit, so that no accepted write makes a later run fail.

Counting estimated links takes time, so the registry keeps an upper bound on them. An edit raises
the bound by all the pairs that it could add, and they are counted only when that passes the limit.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from sqlalchemy import Column, Connection, func, select

from mecfed import codec
from mecfed.errors import Fault, InvalidInput
from mecfed.game import Limits, Profile
from mecfed.model.api.keys import Key
from mecfed.model.market import misfits
from mecfed.model.terms import LatencyModel
from mecfed.store import outline, quota, state
from mecfed.store.entries import Edit, stored, terms_of
from mecfed.store.tables import msps


class TakesTime(Exception):
    """The answer needs work that should not be done in a write transaction."""


@dataclass(frozen=True)
class Count:
    """A market's estimated links, and what they were counted from."""

    links: int
    model: LatencyModel
    geographies: Mapping[str, str | None]


class Admission:
    """An edit, held against the registry as one transaction sees it."""

    def __init__(self, connection: Connection, edit: Edit, by: Key, limits: Limits) -> None:
        self._connection, self._edit, self._limits = connection, edit, limits
        # The size of the market would tell an operator that of its rivals.
        self._by, self._discreet = by, by.msp is not None
        self._entries = {entry.key: entry for entry in edit.entries}
        self.before, self.known = state.read(connection), stored(connection, list(self._entries))
        self._old_terms = terms_of(self.before.terms)
        self._terms = edit.terms or self._old_terms
        # The last count of this edit's estimated links, if it needed one.
        self.count: Count | None = None

    def check(self, *, quick: bool = False, count: Count | None = None) -> int:
        """Raise `InvalidInput`, or return a bound on the estimated links after the edit.

        If `quick`, raise `TakesTime` in place of reading profiles. A `count` from an earlier check
        of the same edit saves that, even if other writes have come between.
        """
        if self._edit.terms:
            self._limits.check_terms(self._terms)
        self._check_lists(quick)
        self._check_quota()
        self._check_size()
        return self._check_estimated_links(quick, count)

    def _growth(self, name: str) -> int:
        new = sum(getattr(entry, name) for entry in self._entries.values())
        old = sum(getattr(self.known[key], name) for key in self._entries if key in self.known)
        return int(new - old)

    def _sum_above(self, column: Column[int], usual: int) -> int:
        """Not kept as a counter, which the release before would fail to keep up."""
        query = select(func.sum(column - usual)).where(column > usual)
        return int(self._connection.scalar(query) or 0)

    def _check_lists(self, quick: bool) -> None:
        slots, faults = self._terms.slots, list[Fault]()
        for entry in self._entries.values():
            if entry.slots not in (None, slots):
                if quick:
                    raise TakesTime
                faults += misfits(codec.validate(Profile, codec.loads(entry.document)), self._terms)
        if slots != self._old_terms.slots:
            others = select(msps.c.key, msps.c.id, msps.c.slots).where(msps.c.slots != slots)
            faults += [
                Fault(
                    ("slots",),
                    f"the stored profile of MSP {msp_id!r} has lists for {length:,} slot(s), not "
                    f"{slots:,}: change the terms and the profiles together, with PUT /market",
                )
                for key, msp_id, length in self._connection.execute(others.order_by("position"))
                if key not in self._entries
            ]
        if faults:
            raise InvalidInput(faults)

    def _check_quota(self) -> None:
        for key, entry in self._entries.items() if self._by.msp else ():
            is_same = key in self.known and self.known[key].digest == entry.digest
            if not (is_same or self._edit.only_removes):
                quota.check_profile(self._connection, entry, self._terms, self._limits.max_links)
                quota.check_change(self._connection, self._by, self._terms, self.before.now)

    def _check_size(self) -> None:
        """Only what grows is checked, so that a market over a lowered limit can still be run."""
        before, slots = self.before, self._terms.slots
        added = sum(key not in self.known for key in self._entries)
        links, sites = self._growth("link_count"), self._growth("site_count")
        self._limits.check_size(
            before.msp_count + added if added else 0,
            before.link_count + links if links > 0 else 0,
            discreet=self._discreet,
        )
        if sites > 0 or slots > self._old_terms.slots:
            sites += before.msp_count + self._sum_above(msps.c.site_count, 1)
            self._limits.check_sites(sites, slots, discreet=self._discreet)

    def _check_estimated_links(self, quick: bool, count: Count | None) -> int:
        model = self._terms.latency_model
        if model is None:
            return 0
        same_model = _reach(model) == _reach(self._old_terms.latency_model)
        moved = sum(
            entry.located_count
            for key, entry in self._entries.items()
            if key not in self.known or self.known[key].geography != entry.geography
        )
        links = self._growth("link_count")
        if same_model and not moved and links <= 0:
            return self.before.estimated_links
        located = self._sum_above(msps.c.located_count, 0) + self._growth("located_count")
        bounds = [located * (located - 1)]
        if same_model:
            bounds.append(self.before.estimated_links + 2 * moved * located)
        if count and count.model == model:
            bounds.append(count.links + 2 * self._moved_since(count) * located)
        room = self._limits.max_links - self.before.link_count - links
        if min(bounds) <= room or self._edit.only_removes:
            return min(bounds)
        if quick:
            raise TakesTime
        self.count = self._count(model, room)
        self._limits.check_estimated_count(self.count.links, room)
        return self.count.links

    def _moved_since(self, count: Count) -> int:
        query = select(msps.c.key, msps.c.geography, msps.c.located_count)
        rows = self._connection.execute(query.where(msps.c.located_count > 0))
        now = {key: (geography, located) for key, geography, located in rows}
        now |= {key: (e.geography, e.located_count) for key, e in self._entries.items()}
        return sum(n for key, (digest, n) in now.items() if count.geographies.get(key) != digest)

    def _count(self, model: LatencyModel, room: int) -> Count:
        from mecfed.model.geography import count_estimated

        query = select(msps.c.key, msps.c.geography, msps.c.document)
        rows = self._connection.execute(query.where(msps.c.located_count > 0))
        profiles = {key: (geography, document) for key, geography, document in rows}
        profiles |= {key: (e.geography, e.document) for key, e in self._entries.items()}
        sites = [
            site
            for _, document in profiles.values()
            for site in outline.read(document).places
            if site.location
        ]
        links = count_estimated(outline.as_resolved(sites), model, room)
        return Count(links, model, {key: digest for key, (digest, _) in profiles.items()})


def _reach(model: LatencyModel | None) -> object:
    return model and (model.base_ms, model.ms_per_km)
