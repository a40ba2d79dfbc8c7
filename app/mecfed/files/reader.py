"""The one reader behind `POST /market/import`, `POST /forecasts` and `mecfed solve`."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from operator import attrgetter
from typing import NamedTuple

from mecfed import codec
from mecfed.errors import Fault, Forbidden, InvalidInput
from mecfed.files.forecast import dated
from mecfed.files.forecast import file as forecast
from mecfed.files.forecast.merging import Forecasts
from mecfed.files.labels import Labels
from mecfed.files.links import file as links
from mecfed.files.links import storing
from mecfed.files.links.values import Values
from mecfed.files.numbers import CURRENCIES
from mecfed.files.options import ReadOptions
from mecfed.files.profiles import file as profiles
from mecfed.files.scope import Draft, Fields, Scope, fields_of
from mecfed.files.source import Source, folded
from mecfed.game import Limits, Profile
from mecfed.model.api.imports import Part, Reading
from mecfed.model.fields import id_key, msp_of
from mecfed.model.market import NO_TERMS
from mecfed.model.terms import Terms


class Imported(NamedTuple):
    profiles: list[Profile]  # those that the files name, as they would now be
    terms: Terms
    warnings: list[str]
    read: list[Reading]
    dates: list[datetime]  # the forecast's


@contextmanager
def _collecting(source: Source) -> Iterator[None]:
    try:
        yield
    except InvalidInput as error:
        source.faults += error.faults


def _laid_over(terms: Terms, stated: Fields, flags: Fields) -> Terms:
    fields = terms.model_dump() | stated
    if isinstance(model := fields.get("latency_model"), dict) and "latency_model" in flags:
        flags = flags | {"latency_model": model | flags["latency_model"]}
    try:
        return codec.validate(Terms, fields | flags)
    except InvalidInput as error:
        raise InvalidInput(
            Fault(("terms", *f.loc) if f.loc[0] in flags else ("msps", "terms", *f.loc), f.msg)
            for f in error.faults
        ) from None


def _labels(scope: Scope, given: profiles.Profiles | None) -> Labels:
    drafts = given.drafts if given else []
    drafted = {draft.key for draft in drafts}
    names = {
        site.address: site.name
        for key, profile in scope.stored.items()
        if key not in drafted
        for site in profile.resolved_sites()
    }
    in_order = given.addresses if given else list(names)
    for draft in drafts:
        for address, site in draft.sites().items():
            names[address] = name if isinstance(name := site.get("name"), str) else None
    return Labels(names, in_order, from_registry=given is None, owner=scope.owner)


def _with_forecast(
    source: Source, scope: Scope, drafts: list[Draft], amounts: forecast.Amounts
) -> None:
    drafted = {draft.key for draft in drafts}
    for key in dict.fromkeys(msp_of(key) for key, _ in amounts.lists):
        if key not in drafted and key in scope.stored:
            drafts.append(Draft(fields_of(scope.stored[key]), source.fault))
    sites = {id_key(address): site for draft in drafts for address, site in draft.sites().items()}
    for (key, name), values in amounts.lists.items():
        sites.get(key, {})[name] = values if len(values) > 1 else values[0]


def _mixed_units(sources: Sequence[Source]) -> Iterator[Fault]:
    for found_in, word in (attrgetter("currencies"), "in"), (attrgetter("periods"), "per"):
        units = sorted({unit for source in sources for unit in found_in(source)})
        if len(units) > 1:
            yield Fault((), f"amounts are {word} {' and '.join(units)}: use only one")


def _warn_of_currency(sources: Sequence[Source], terms: Terms) -> None:
    code = terms.currency or ""
    # Many countries write their own dollar with this sign.
    own = {CURRENCIES.get(code.lower(), code), "$" if code.endswith("D") else code}
    for source in sources:
        if code and (other := min(source.currencies - own, default=None)):
            source.warn(f"amounts are in {other}, but the market is in {code}; none was converted")


def _conclude(sources: Sequence[Source], terms: Terms) -> tuple[list[str], list[Reading]]:
    """Raise every fault, or give the warnings and what was read."""
    if sources[0].options.columns and not any(s.named or s.faults for s in sources):
        others = "links take latency_column, cost_column and direction"
        raise InvalidInput.at(("columns",), f"is for a table of profiles or a forecast; {others}")
    if faults := [*(f for s in sources for f in folded(s.faults)), *_mixed_units(sources)]:
        raise InvalidInput(faults)
    _warn_of_currency(sources, terms)
    warnings = [*dict.fromkeys(text for source in sources for text in source.warnings)]
    return warnings, [source.reading for source in sources if source.reading]


def _require_sites(source: Source, labels: Labels) -> None:
    if not labels.ids:
        what = "for a forecast" if source.part == "forecast" else "to link"
        raise source.refusal(f"there are no MSPs {what}: import their profiles first")


def _visible(registry: Sequence[Profile], owner: str | None) -> dict[str, Profile]:
    return {id_key(p.id): p for p in registry if not owner or id_key(p.id) == id_key(owner)}


def read(
    files: Mapping[Part, bytes],
    options: ReadOptions,
    limits: Limits,
    max_bytes: int,
    registry: Sequence[Profile] = (),
    *,
    terms: Terms | None = None,
    flags: Fields | None = None,
    owner: str | None = None,
    now: datetime | None = None,
) -> Imported:
    """Lay the files over the registry, or raise `InvalidInput` with every fault in all of them.

    `terms` are the stored ones; without them, a forecast may say how many slots there are. `flags`
    are terms that go before a file's. An `owner` can change, and is shown, its own profile alone.
    """
    taken = set[tuple[str, str]]()
    sources = {
        part: Source(part, data, options, max_bytes, files.keys() - {part}, taken)
        for part, data in files.items()
    }
    stored = _visible(registry, owner)
    scope, flags = Scope(stored, limits, owner, "forecast" in sources), flags or {}
    if options.msp:
        scope.must_own(options.msp, "the option msp")
    given = None
    if sheet := sources.get("msps"):
        given = profiles.Profiles([], [], {})
        with _collecting(sheet):
            given = profiles.read(sheet, scope)
    drafts, stated = (given.drafts, given.terms) if given else ([], {})
    is_open = terms is None and "slots" not in stated | flags
    new_terms = _laid_over(terms or NO_TERMS, stated, flags)
    if owner and new_terms != (terms or NO_TERMS):
        raise Forbidden("the file's terms differ from the market's, which only an admin can change")
    limits.check_terms(new_terms, ("terms",))

    labels = _labels(scope, given)
    values: dict[Part, Values] = {"latency": {}, "link_cost": {}}
    dates: list[datetime] = []
    for part, source in sources.items():
        if source is sheet or (sheet and sheet.faults and not drafts):
            continue
        with _collecting(source):
            _require_sites(source, labels)
            if part in values:
                values[part] = links.read(source, labels, limits)
                continue
            amounts = forecast.read(source, scope, labels, new_terms, is_open, now)
            new_terms, dates = new_terms.model_copy(update={"slots": amounts.slots}), amounts.dates
            _with_forecast(source, scope, drafts, amounts)
    named: dict[str, Profile] = {}
    # What a spoiled forecast would have supplied is not also missing from the profiles.
    if not ("forecast" in sources and sources["forecast"].faults):
        with _collecting(sheet or next(iter(sources.values()))):
            if sheet:
                profiles.fill_in(sheet, scope, drafts)
            named = {d.key: found for d in drafts if (found := d.checked(new_terms, limits))}
    warnings, readings = _conclude(list(sources.values()), new_terms)

    latencies, inbound = ({}, values["latency"]) if options.inbound else (values["latency"], {})
    linked, of_links = storing.apply(
        stored | named, labels, latencies, values["link_cost"], inbound
    )
    named |= linked
    market = (stored | named).values()
    limits.check_size(len(market), sum(profile.link_count for profile in market))
    return Imported(list(named.values()), new_terms, warnings + of_links, readings, dates)


def read_forecasts(
    source: Source,
    limits: Limits,
    registry: Sequence[Profile],
    placing: dated.Placing,
    owner: str | None,
) -> Forecasts:
    """The amounts that a file gives for each period. It leaves the profiles alone."""
    scope, given = Scope(_visible(registry, owner), limits, owner, has_forecast=True), {}
    labels = _labels(scope, None)
    with _collecting(source):
        _require_sites(source, labels)
        given = dated.read(source, scope, labels, placing)
    return Forecasts(given, *_conclude([source], placing.terms))
