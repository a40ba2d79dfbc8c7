"""Bounds on a market's size and amounts. Each refusal names the setting behind it."""

from collections.abc import Iterator
from dataclasses import dataclass

from app.errors import Fault, InvalidInput, Location
from app.model.fields import CEILING
from app.model.market import Market, Profile


@dataclass(frozen=True)
class Limits:
    max_msps: int = 20_000
    max_links: int = 1_000_000
    max_units: int = CEILING
    max_money: int = CEILING

    def check_size(self, msps: int, links: int, loc: Location = ()) -> None:
        """Refuse a market that would hold this many MSPs and links."""
        for count, most, things in (msps, self.max_msps, "MSPs"), (links, self.max_links, "links"):
            if count > most:
                limit = f"the limit is {most:,} (MECFED_MAX_{things.upper()})"
                raise InvalidInput.at(loc, f"the market would hold {count:,} {things}; {limit}")

    def check_profile(self, profile: Profile, loc: Location = ()) -> None:
        if faults := list(self._faults(profile, loc)):
            raise InvalidInput(faults)

    def check_market(self, market: Market, loc: Location = ()) -> None:
        loc = (*loc, "msps")
        self.check_size(len(market.msps), sum(len(profile.links) for profile in market.msps), loc)
        faults = [
            fault
            for position, profile in enumerate(market.msps)
            for fault in self._faults(profile, (*loc, position))
        ]
        if faults:
            raise InvalidInput(faults)

    def _faults(self, profile: Profile, loc: Location) -> Iterator[Fault]:
        units = f"must be at most {self.max_units:,} (MECFED_MAX_UNITS)"
        money = f"must be at most {self.max_money:,} (MECFED_MAX_MONEY)"
        for field in "capacity", "demand":
            if getattr(profile, field) > self.max_units:
                yield Fault((*loc, field), units)
        for field in "unit_cost", "unit_price":
            if getattr(profile, field) > self.max_money:
                yield Fault((*loc, field), money)
        for position, link in enumerate(profile.links):
            if link.unit_cost > self.max_money:
                yield Fault((*loc, "links", position, "unit_cost"), money)
