"""A whole file of profiles: a sheet or JSON, and the option `defaults`."""

import re
from typing import Any, NamedTuple

from mecfed import codec
from mecfed.errors import InvalidInput
from mecfed.files import headers
from mecfed.files.numbers import Numbers
from mecfed.files.profiles import cells, header, sheet
from mecfed.files.scope import Draft, Fields, Scope, fields_of, valid_id
from mecfed.files.source import Source, counted, quoted
from mecfed.files.tables import formats
from mecfed.files.tables.formats import Json
from mecfed.model.fields import id_key
from mecfed.model.profile import SITE_ONLY
from mecfed.model.site import Site

_DEFAULTABLE = [*map(str, cells.KINDS), "service_policy", "demand_preference", "flavour"]


class Profiles(NamedTuple):
    drafts: list[Draft]
    addresses: list[str]  # in the file's order
    terms: Fields  # those that a JSON market states


def _from_object(source: Source, scope: Scope, position: int, item: Fields) -> Draft:
    given = Fields()
    for name, value in item.items():
        found = headers.heading(name, headers.PROFILE)
        plain = found.field and found.milliseconds in (None, 1) and not found.complaint
        known = str(found.field) if plain else name
        if known in given:
            source.fault((position, name), f"a second value for {known}")
        given[known] = str(value) if known == "id" and type(value) is int else value
    if msp_id := valid_id(given.get("id")):
        scope.must_own(msp_id, f"msps[{position}]")
    stored = fields_of(scope.stored.get(id_key(msp_id or "")))
    if given.get("sites") is not None:
        stored = {name: value for name, value in stored.items() if name not in SITE_ONLY}
    elif "sites" in given:
        stored = {name: value for name, value in stored.items() if value is not None}
    return Draft(stored | given, lambda loc, cause: source.fault((position, *loc), cause))


def _from_json(source: Source, scope: Scope, data: Any) -> Profiles:
    terms = None
    if isinstance(data, dict):
        if "msps" in data:
            terms = data.get("terms")
            for name in sorted(data.keys() - {"msps", "terms"}):
                source.fault((name,), "unknown field")
        data = data.get("msps", [data] if "id" in data else None)
    if not isinstance(data, list):
        raise source.refusal('JSON profiles must be {"msps": [...]}, a list, or GeoJSON points')
    if not isinstance(terms, dict | None):
        raise InvalidInput.at((source.part, "terms"), "must be a JSON object")
    scope.limits.check_size(len(data), 0, (source.part,))
    drafts, addresses, places = [], list[str](), dict[str, int]()
    for position, item in enumerate(data):
        if not isinstance(item, dict):
            source.fault((position,), "must be a JSON object")
            continue
        drafts.append(draft := _from_object(source, scope, position, item))
        # A bad id still counts, or an unlabelled matrix would seem to have the wrong size.
        addresses += draft.sites() or [f"msps[{position}]"]
        if draft.key and (earlier := places.setdefault(draft.key, position)) != position:
            cause = f"duplicate id: {valid_id(draft.fields['id'])!r} is also in msps[{earlier}]"
            draft.blame(("id",), cause)
    count = len(addresses)
    held = counted(len(drafts), "MSP") + f" with {counted(count, 'site')}" * (count > len(drafts))
    text = f"JSON: {held}" + ", and terms" * bool(terms)
    source.report(text, count, layout="JSON")
    return Profiles(drafts, addresses, terms or {})


def _is_table(source: Source, data: Any) -> bool:
    """Whether JSON is a table of sites: GeoJSON, or an object for each row, perhaps wrapped."""
    if isinstance(data, dict):
        rows = (v[0] for k, v in data.items() if k != "msps" and formats.holds(v, dict))
        is_wrapper = "id" not in data and any(map(headers.axis_of, next(rows, {})))
        return is_wrapper or data.get("type") == "FeatureCollection"
    if not formats.holds(data, dict) or any(isinstance(v, dict | list) for v in data[0].values()):
        return False
    is_told = bool(source.options.columns) and "forecast" not in source.others
    named = {header.meaning(name).field for name in data[0]}
    is_of_one_msp = bool(source.options.msp) and "row_id" not in named
    return is_told or is_of_one_msp or not named.isdisjoint({"site", "lat"})


def read(source: Source, scope: Scope) -> Profiles:
    loaded = formats.load(source)
    market = loaded if isinstance(loaded, Json) and not _is_table(source, loaded.data) else None
    table = market or formats.best(source, loaded, header.score)
    if isinstance(table, Json):
        found = _from_json(source, scope, table.data)
    else:
        found = Profiles(*sheet.read(source, scope, table), {})
    if not found.drafts:
        source.warn("holds no MSP")
    return found


def _defaults(source: Source) -> Fields:
    values: Fields = {}
    for item in filter(str.strip, re.split("[,;]", source.options.defaults or "")):
        name, _, text = (part.strip() for part in item.partition("="))
        heading = header.meaning(name)
        if heading.field not in _DEFAULTABLE or not text or heading.complaint:
            cause = f"{quoted(item)} is not FIELD=VALUE for one of {', '.join(_DEFAULTABLE)}"
            raise InvalidInput.at(("defaults",), cause)
        try:
            values[str(heading.field)] = cells.value(text, heading, Numbers(source, ",", ()))
        except ValueError as error:
            raise InvalidInput.at(("defaults", name), str(error)) from None
    try:
        codec.validate(Site, {"id": "any", "capacity": 0, "demand": 0} | values)
    except InvalidInput as error:
        raise InvalidInput.at(("defaults",), str(error)) from None
    return values


def fill_in(source: Source, scope: Scope, drafts: list[Draft]) -> None:
    """Give each new site the option's defaults, where neither it nor its MSP has a value."""
    defaults = _defaults(source)
    for draft in drafts if defaults else ():
        old = scope.stored.get(draft.key)
        known = {id_key(site.address) for site in old.resolved_sites()} if old else set()
        kept = {id(site) for address, site in draft.sites().items() if id_key(address) in known}
        # Also a site with a bad id, which would otherwise be refused for what it lacks too.
        sites = found if isinstance(found := draft.fields.get("sites"), list) else [draft.fields]
        for site in (site for site in sites if isinstance(site, dict) and id(site) not in kept):
            lacking = [n for n in defaults if n not in site and draft.fields.get(n) is None]
            site |= {name: defaults[name] for name in lacking}
