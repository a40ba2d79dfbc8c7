"""Bounds on a market's size and amounts. Each refusal names the setting behind it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from mecfed import garbage
from mecfed.errors import Fault, InvalidInput, Location
from mecfed.model.fields import CEILING
from mecfed.model.market import Market
from mecfed.model.profile import Profile
from mecfed.model.terms import Terms

_DEFAULT_SITES = 20_000


def _refuse_above(loc: Location, discreet: bool, *sizes: tuple[int, int, str, str]) -> None:
    for most, count, things, setting in sizes:
        if count > most:
            held = "too many" if discreet else f"{count:,}"
            limit = f"the limit is {most:,} (MECFED_MAX_{setting})"
            raise InvalidInput.at(loc, f"the market would hold {held} {things}; {limit}")


@dataclass(frozen=True)
class Limits:
    max_msps: int = 20_000
    max_links: int = 1_000_000
    max_units: int = CEILING
    max_money: int = CEILING
    # A flat profile is a site too, so the default rises with `max_msps`.
    max_sites: int | None = None
    max_slots: int = 672
    max_site_slots: int = 2_000_000

    def check_size(
        self, msps: int, links: int, loc: Location = (), *, discreet: bool = False
    ) -> None:
        """Refuse this many MSPs and listed links; if `discreet`, without saying how many."""
        sizes = (self.max_msps, msps, "MSPs", "MSPS"), (self.max_links, links, "links", "LINKS")
        _refuse_above(loc, discreet, *sizes)

    def check_sites(
        self, sites: int, slots: int, loc: Location = (), *, discreet: bool = False
    ) -> None:
        """Refuse this many sites and slots; if `discreet`, without saying how many."""
        _refuse_above(
            loc,
            discreet,
            (self.max_slots, slots, "slots", "SLOTS"),
            (self.max_sites or max(_DEFAULT_SITES, self.max_msps), sites, "sites", "SITES"),
            (self.max_site_slots, sites * slots, "sites × slots", "SITE_SLOTS"),
        )

    def check_terms(self, terms: Terms, loc: Location = ()) -> None:
        self.check_sites(0, terms.slots, (*loc, "slots"))
        if terms.latency_model and terms.latency_model.unit_cost > self.max_money:
            raise InvalidInput.at((*loc, "latency_model", "unit_cost"), self._too_dear)

    @garbage.paused()
    def check_estimated_links(
        self, profiles: Iterable[Profile], terms: Terms, loc: Location = ()
    ) -> None:
        """Refuse a whole market's profiles if their estimated links pass the limit on links."""
        if terms.latency_model is None:
            return
        sites = [site for profile in profiles for site in profile.resolved_sites()]
        room = self.max_links - sum(len(site.links) for site in sites)
        located = sum(site.location is not None for site in sites)
        if located * (located - 1) <= room:
            return
        from mecfed.model import geography

        count = geography.count_estimated(sites, terms.latency_model, room)
        self.check_estimated_count(count, room, loc)

    def check_estimated_count(self, count: int, room: int, loc: Location = ()) -> None:
        """`room` is what the listed links leave of the limit."""
        if count > room:
            # No count: it would tell an operator how many rival sites are near its own.
            raise InvalidInput.at(
                loc,
                f"with its estimated links the market would hold more than {self.max_links:,} "
                "links (MECFED_MAX_LINKS): give the sites a lower max_latency_ms",
            )

    def check_profile(self, profile: Profile, loc: Location = ()) -> None:
        if faults := list(self._faults(profile, loc)):
            raise InvalidInput(faults)

    def check_market(self, market: Market, loc: Location = ()) -> None:
        self.check_terms(market.terms, (*loc, "terms"))
        loc, profiles = (*loc, "msps"), market.msps
        self.check_size(len(profiles), sum(profile.link_count for profile in profiles), loc)
        self.check_sites(sum(profile.site_count for profile in profiles), market.terms.slots, loc)
        faults = [
            fault
            for position, profile in enumerate(profiles)
            for fault in self._faults(profile, (*loc, position))
        ]
        if faults:
            raise InvalidInput(faults)
        self.check_estimated_links(profiles, market.terms, loc)

    @property
    def _too_dear(self) -> str:
        return f"must be at most {self.max_money:,} (MECFED_MAX_MONEY)"

    @property
    def _too_many(self) -> str:
        return f"must be at most {self.max_units:,} (MECFED_MAX_UNITS)"

    def check_amount(self, amount: Decimal, *, is_money: bool) -> None:
        """Raises `ValueError`."""
        if amount > (self.max_money if is_money else self.max_units):
            raise ValueError(self._too_dear if is_money else self._too_many)

    def _faults(self, profile: Profile, loc: Location) -> Iterator[Fault]:
        # Validation has already held every amount to the ceiling.
        if min(self.max_units, self.max_money) < CEILING:
            for place, cause in self._excesses(profile):
                yield Fault((*loc, *place), profile.fault(place, cause).msg)

    def excesses(self, amounts: Iterable[tuple[Location, Any]]) -> Iterator[tuple[Location, str]]:
        """The amounts that are too large, or in a list its largest value."""
        units = self.max_units, self._too_many
        money = self.max_money, self._too_dear
        for place, value in amounts:
            most, cause = units if place[-1] in ("capacity", "demand") else money
            if not isinstance(value, list):
                yield from [(place, cause)] * (value > most)
            elif (largest := max(filter(None, value), default=0)) > most:
                yield (*place, value.index(largest)), cause

    def _excesses(self, profile: Profile) -> Iterator[tuple[Location, str]]:
        yield from self.excesses(profile.amounts())
        for number, site in enumerate(profile.resolved_sites()):
            within: Location = ("sites", number) if profile.sites else ()
            for at, link in enumerate(site.links):
                if link.unit_cost > self.max_money:
                    yield (*within, "links", at, "unit_cost"), self._too_dear
