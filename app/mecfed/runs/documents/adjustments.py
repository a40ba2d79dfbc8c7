"""What turns a run's snapshot into its period's market.

They are stored apart from it, so that submitting only copies bytes, and so that a re-plan can lift
a cap again.
"""

from datetime import datetime
from typing import Any

import msgspec

from mecfed import codec
from mecfed.model.fields import id_key
from mecfed.model.per_slot import PER_SLOT

NAME = "adjustments"

Fields = dict[str, Any]


class Cap(msgspec.Struct, frozen=True):
    """An outage, in the slots from `first` up to `after`."""

    address: str  # of a site, or of a whole MSP
    first: int
    after: int
    capacity: int


class Adjustments(msgspec.Struct, frozen=True):
    starts_at: datetime
    first_slot: int
    forecasts: dict[str, msgspec.Raw]  # by the `id_key` of the MSP
    caps: list[Cap]


read = msgspec.json.Decoder(Adjustments).decode


def _by_slot(value: Any, slots: int) -> list[Any]:
    return value if isinstance(value, list) else [value] * slots


def _lay_over(holder: Fields, forecast: Fields, defaults: Fields) -> None:
    for name in PER_SLOT:
        new, old = forecast.get(name), holder.get(name, defaults.get(name))
        if isinstance(new, list) and None in new:
            # Where the MSP has no default, every site has a value of its own.
            pairs = zip(new, _by_slot(old, len(new)), strict=True)
            new = None if old is None else [kept if n is None else n for n, kept in pairs]
        if new is not None:
            holder[name] = new


def _lower(site: Fields, name: str, slots: int, first: int, after: int, most: int) -> None:
    if first < after:
        values = site[name] = _by_slot(site[name], slots)
        values[first:after] = [min(value, most) for value in values[first:after]]


def market_of(snapshot: bytes, document: bytes | None) -> Fields:
    """A run's market as plain data. `document` holds the adjustments of a period's run."""
    market: Fields = codec.loads(snapshot)
    if document is None:
        return market
    adjustments, slots = read(document), market["terms"]["slots"]
    market["terms"]["starts_at"] = adjustments.starts_at
    caps: dict[str, list[Cap]] = {}
    for cap in adjustments.caps:
        caps.setdefault(id_key(cap.address), []).append(cap)
    for profile in market["msps"]:
        key = id_key(profile["id"])
        forecast = codec.loads(bytes(adjustments.forecasts.get(key, b"{}")))
        _lay_over(profile, forecast, {})
        by_site = {id_key(site["id"]): site for site in forecast.get("sites", ())}
        for site in profile.get("sites") or [profile]:
            own = caps.get(key, [])
            if site is not profile:
                _lay_over(site, by_site.get(id_key(site["id"]), {}), profile)
                own = own + caps.get(f"{key}/{id_key(site['id'])}", [])
            for cap in own:
                _lower(site, "capacity", slots, cap.first, cap.after, cap.capacity)
            for name in "capacity", "demand":
                _lower(site, name, slots, 0, adjustments.first_slot, 0)
    return market
