"""The one reader behind `POST /market/import` and `mecfed solve`."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

from app.errors import Fault, InvalidInput
from app.files import links, profiles
from app.files.labels import Labels
from app.files.source import Part, ReadOptions, Source
from app.game import Limits, Profile
from app.model.fields import id_key


@dataclass(frozen=True)
class Imported:
    profiles: list[Profile]  # those that the files name, as they would now be
    warnings: list[str]
    terms: dict[str, Any]


@contextmanager
def _collecting(source: Source) -> Iterator[None]:
    try:
        yield
    except InvalidInput as error:
        source.faults += error.faults


def read(
    files: Mapping[Part, bytes],
    options: ReadOptions,
    limits: Limits,
    max_bytes: int,
    registry: Sequence[Profile] = (),
) -> Imported:
    """Lay the files over the registry, or raise `InvalidInput` with every fault in all of them."""
    sources = {part: Source(part, data, options, max_bytes) for part, data in files.items()}
    stored = {id_key(profile.id): profile for profile in registry}
    ids, named = [profile.id for profile in registry], dict[str, Profile]()
    if sheet := sources.get("msps"):
        ids = []
        with _collecting(sheet):
            ids, named = profiles.read(sheet, stored, limits)
    labels = Labels(ids, (profile.id for profile in registry), from_registry=sheet is None)
    values: dict[Part, links.Values] = {"latency": {}, "link_cost": {}}
    for part in values:
        if (source := sources.get(part)) and (ids or not (sheet and sheet.faults)):
            with _collecting(source):
                if not labels.ids:
                    raise source.refusal("there are no MSPs to link: import their profiles first")
                values[part] = links.read(source, labels, limits)

    faults = [fault for source in sources.values() for fault in source.faults]
    for found_in, word in (attrgetter("currencies"), "in"), (attrgetter("periods"), "per"):
        units = sorted({unit for source in sources.values() for unit in found_in(source)})
        if len(units) > 1:
            faults.append(Fault((), f"amounts are {word} {' and '.join(units)}: use only one"))
    if faults:
        raise InvalidInput(faults)
    linked, warnings = links.apply(stored | named, values["latency"], values["link_cost"], labels)
    named |= linked
    market = (stored | named).values()
    limits.check_size(len(market), sum(len(profile.links) for profile in market))
    found = [warning for source in sources.values() for warning in source.warnings]
    return Imported(list(named.values()), found + warnings, sheet.terms if sheet else {})
