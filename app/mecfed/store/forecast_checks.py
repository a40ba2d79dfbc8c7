"""Whether a forecast fits its MSP's profile, the terms and the limits."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from mecfed import codec
from mecfed.errors import Fault, InvalidInput, Location
from mecfed.model.fields import id_key, repeats
from mecfed.model.forecast import Forecast
from mecfed.model.limits import Limits
from mecfed.model.market import wrong_lengths
from mecfed.model.per_slot import PER_SLOT
from mecfed.model.periods import Period, spelled
from mecfed.model.terms import Terms
from mecfed.store.outline import Outline


def _misfits(forecast: Forecast, profile: Outline) -> Iterator[tuple[Location, str]]:
    sites, known = forecast.sites or [], {id_key(site.id) for site in profile.sites}
    if sites and not known:
        yield ("sites",), 'the profile is flat, so its forecast is too, as in {"demand": 90}'
        return
    for name in ("capacity", "demand") if known else ():
        if getattr(forecast, name) is not None:
            yield (name,), 'belongs to a site, as in {"sites": [{"id": "harbour", "demand": 90}]}'
    for at, earlier, _ in repeats(site.id for site in sites):
        yield ("sites", at, "id"), f"duplicate site: sites[{earlier}] has this id too"
    for at, site in enumerate(sites):
        if id_key(site.id) not in known:
            yield ("sites", at, "id"), "the profile has no such site"


def _place(loc: Location, data: dict[str, Any], period: Period, terms: Terms) -> list[str]:
    """The site and the time that a place in a forecast stands for. `data` may be unchecked."""
    names = []
    if loc[:1] == ("sites",) and len(loc) > 1:
        site, loc = data["sites"][loc[1]], loc[2:]
        if isinstance(site, dict) and isinstance(site.get("id"), str):
            names.append(f"site {site['id'][:64]!r}")
    if len(loc) == 2 and loc[0] in PER_SLOT and int(loc[1]) < terms.slots:
        start = period.starts_at + int(loc[1]) * timedelta(minutes=terms.slot_minutes or 0)
        return [*names, f"slot {loc[1]} from {spelled(start)}"]
    return [*names, str(period)]


def checked(
    data: dict[str, Any], profile: Outline, period: Period, limits: Limits, terms: Terms
) -> Forecast:
    """Raises `InvalidInput`, with faults that name the MSP, the site and the time."""
    # A profile has an id, so a forecast in its shape may have one too.
    data = dict(data)
    if id_key(str(data.pop("id", profile.id)).strip()) != id_key(profile.id):
        raise InvalidInput.at(("id",), f"must be {profile.id!r}, as in the path, or left out")
    try:
        forecast = codec.validate(Forecast, data)
    except InvalidInput as error:
        found = [(fault.loc, fault.msg) for fault in error.faults]
    else:
        found = [*_misfits(forecast, profile), *wrong_lengths(forecast.amounts(), terms.slots)]
        found += limits.excesses(forecast.amounts())
    if found:
        raise InvalidInput(
            Fault(
                loc, f"{cause} (MSP {profile.id!r}, {', '.join(_place(loc, data, period, terms))})"
            )
            for loc, cause in found
        )
    return forecast
