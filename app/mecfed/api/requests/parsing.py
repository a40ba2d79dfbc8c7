"""From request bodies to what is stored. Each of these may run in a child process."""

from typing import Any, NamedTuple

from pydantic import BaseModel

from mecfed import codec, game
from mecfed.errors import Fault, InvalidInput, Location
from mecfed.game import Limits, Market, Options, Profile
from mecfed.model.api.runs import RunRequest
from mecfed.model.fields import id_key
from mecfed.model.market import misfits
from mecfed.model.options import with_agreed
from mecfed.model.partners import Partners
from mecfed.model.periods import Period
from mecfed.model.site import Location as Position
from mecfed.model.site import Site
from mecfed.model.terms import Terms
from mecfed.runs.lifecycle import Submission
from mecfed.store import forecast_checks, outline
from mecfed.store.registry import Entry

_OBJECTS: dict[str, type[BaseModel]] = {"location": Position, "partners": Partners}


def parse(body: bytes) -> dict[str, Any]:
    if not body.strip():
        raise InvalidInput.at((), "the body is empty; send a JSON object")
    data = codec.parse(body)
    if not isinstance(data, dict):
        raise InvalidInput.at((), "the body must be a JSON object")
    return data


class Rules(NamedTuple):
    """What a profile must fit."""

    limits: Limits
    terms: Terms

    def checked(self, fields: dict[str, Any]) -> Profile:
        profile = codec.validate(Profile, fields)
        if faults := list(misfits(profile, self.terms)):
            raise InvalidInput(faults)
        self.limits.check_profile(profile)
        return profile


def _same_id(given: str, in_path: str | None) -> None:
    if in_path is not None and id_key(given) != id_key(in_path):
        raise InvalidInput.at(("id",), f"must be {in_path!r}, as in the path; an id cannot change")


def _entry(fields: dict[str, Any], msp_id: str | None, rules: Rules) -> Entry:
    profile = rules.checked(fields)
    _same_id(profile.id, msp_id)
    return Entry.of(profile)


def profile(body: bytes, msp_id: str | None, rules: Rules) -> Entry:
    return _entry(({"id": msp_id} if msp_id else {}) | parse(body), msp_id, rules)


def _merged(old: dict[str, Any], patch: dict[str, Any], model: type[BaseModel]) -> dict[str, Any]:
    """A JSON merge patch (RFC 7396): `null` takes a field back to its default."""
    merged = old | patch
    for name, value in patch.items():
        # An unknown field stays, even as null, so that it is refused.
        if value is None and name in model.model_fields:
            del merged[name]
        elif isinstance(value, dict) and name in _OBJECTS:
            # A new `allow` takes the place of a `deny`, and the other way round.
            anew = name == "partners" and any(each is not None for each in value.values())
            merged[name] = _merged({} if anew else old.get(name, {}), value, _OBJECTS[name])
    return merged


def patched(body: bytes, old: Entry, rules: Rules) -> Entry:
    return _entry(_merged(codec.loads(old.document), parse(body), Profile), old.id, rules)


def site(
    body: bytes, site_id: str, old: bytes | None, defaults: dict[str, Any], rules: Rules
) -> tuple[str, bytes]:
    """The id and document of a site: the body, or `old` with the body as a patch."""
    given = parse(body)
    fields = _merged(codec.loads(old), given, Site) if old else {"id": site_id} | given
    try:
        # No rule ties a site to its siblings but that of unique ids, so it is checked alone.
        (valid,) = rules.checked(defaults | {"sites": [fields]}).sites or []
    except InvalidInput as error:
        faults = (Fault(f.loc[2:] if f.loc[:1] == ("sites",) else (), f.msg) for f in error.faults)
        raise InvalidInput(faults) from None
    _same_id(valid.id, site_id)
    return valid.id, codec.dumps(valid)


def _list_in(item: Any, name: str) -> list[Any]:
    value = item.get(name) if isinstance(item, dict) else None
    return value if isinstance(value, list) else []


def _count_first(market: Any, limits: Limits, loc: Location) -> None:
    """Refuse an oversized market before spending time on its profiles."""
    profiles = market.get("msps") if isinstance(market, dict) else None
    if isinstance(profiles, list):
        sites = [site for item in profiles for site in _list_in(item, "sites") or [item]]
        links = sum(len(_list_in(site, "links")) for site in sites)
        limits.check_size(len(profiles), links, (*loc, "msps"))
        limits.check_sites(len(sites), 1, (*loc, "msps"))


def market(body: bytes, limits: Limits) -> tuple[list[Entry], Terms]:
    data = parse(body)
    _count_first(data, limits, ())
    valid = codec.validate(Market, data)
    limits.check_market(valid)
    return [Entry.of(each) for each in valid.msps], valid.terms


def forecast(body: bytes, profile: bytes, period: Period, rules: Rules) -> bytes:
    return codec.dumps(forecast_checks.checked(parse(body), outline.read(profile), period, *rules))


def submission(body: bytes, rules: Rules) -> Submission:
    data, limits = parse(body) if body.strip() else {}, rules.limits
    if data.get("market") is None:
        data = with_agreed(data, rules.terms.run_options, data.get("period") is not None)
    _count_first(data.get("market"), limits, ("market",))
    request = codec.validate(RunRequest, data)
    options = Options.model_validate(request.model_dump(exclude={"market", "period"}))
    if request.market is None:
        return Submission(options, period=request.period)
    limits.check_market(request.market, ("market",))
    game.check(request.market, options)
    return Submission(options, codec.dumps(request.market))


def check_options(stored_market: bytes, options: Options) -> None:
    game.check(codec.validate(Market, codec.loads(stored_market)), options)
