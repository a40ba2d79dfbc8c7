"""Laying a file's amounts over a stored forecast."""

from typing import Any, NamedTuple

from mecfed import codec
from mecfed.model.api.imports import Reading
from mecfed.model.fields import id_key
from mecfed.model.forecast import Forecast
from mecfed.model.periods import Period

# One MSP's amounts in one period: by site's id (empty in a flat profile) and field, then by slot.
Given = dict[tuple[str, str], dict[int, Any]]


class Forecasts(NamedTuple):
    given: dict[Period, dict[str, Given]]  # by period, in order, and by MSP
    warnings: list[str]
    read: list[Reading]


class Merged(NamedTuple):
    before: bytes | None
    document: bytes | None
    changes: list[tuple[str, str, Any, Any]]  # the site, the field, and the old and new value


def merge(stored: bytes | None, given: Given, slots: int) -> Merged:
    forecast, changes = codec.loads(stored or b"{}"), []
    sites = {id_key(site["id"]): site for site in forecast.get("sites", ())}
    for (site, name), amounts in given.items():
        holder = sites.setdefault(id_key(site), {"id": site}) if site else forecast
        old = holder.get(name)
        before = old if isinstance(old, list) else [old] * slots
        if (after := [amounts.get(slot, kept) for slot, kept in enumerate(before)]) != before:
            holder[name] = after if slots > 1 else after[0]
            changes.append((site, name, old, holder[name]))
    if not changes:
        return Merged(stored, stored, changes)
    forecast["sites"] = list(sites.values()) or None
    return Merged(stored, codec.dumps(codec.validate(Forecast, forecast)), changes)
