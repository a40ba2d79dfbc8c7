"""From uploaded files to the profiles that they change. This may run in a child process."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain, islice

import msgspec
from pydantic import Field

from mecfed import codec
from mecfed.files import changes
from mecfed.files.options import ReadOptions
from mecfed.game import Limits, Market, Profile
from mecfed.model.api.imports import MOST_CHANGES, Part, Reading, ValueChange
from mecfed.model.fields import id_key
from mecfed.model.terms import Terms
from mecfed.store.entries import Entry, digest


class ImportOptions(ReadOptions):
    dry_run: bool = Field(default=False, description="Only show what would change.")
    explain: bool = Field(
        default=False, description="Also say how each file was read, and each value that changes."
    )


@dataclass(frozen=True)
class Edited:
    entry: Entry
    base: str | None  # the digest of the profile that it was made from; None for a new one
    fields: list[str]  # those that differ


@dataclass(frozen=True)
class Outcome:
    profiles: list[Edited]
    base_terms: Terms
    terms: Terms
    warnings: list[str]
    read: list[Reading]
    changes: list[ValueChange]
    change_count: int


class _StoredMarket(msgspec.Struct):
    msps: list[msgspec.Raw]


def _edited(new: Profile, old: Profile, document: bytes) -> Edited:
    """Only the stored bytes give the stored digest: a later release may write `old` otherwise."""
    fields = [name for name, value in new if getattr(old, name) != value]
    entry = Entry.of(new) if fields else Entry.of_document(document)
    return Edited(entry, digest(document), fields)


def prepare(
    files: Mapping[Part, bytes],
    options: ImportOptions,
    limits: Limits,
    max_bytes: int,
    stored: bytes,
    owner: str | None,
) -> Outcome:
    from mecfed.files import reader

    market = codec.validate(Market, codec.loads(stored))
    imported = reader.read(
        files, options, limits, max_bytes, market.msps, terms=market.terms, owner=owner
    )
    documents = msgspec.json.decode(stored, type=_StoredMarket).msps
    positions = {id_key(old.id): at for at, old in enumerate(market.msps)}
    edited, differences = [], [changes.of_terms(market.terms, imported.terms)]
    for new in imported.profiles:
        if (at := positions.get(id_key(new.id))) is None:
            edited.append(Edited(Entry.of(new), None, []))
        else:
            edited.append(_edited(new, market.msps[at], bytes(documents[at])))
            differences.append(changes.of_profile(market.msps[at], new))
    rest = chain(*differences) if options.explain else iter(())
    shown = [changes.shown(each) for each in islice(rest, MOST_CHANGES)]
    count = len(shown) + sum(1 for _ in rest)
    if terms := [str(each[2]) for each in changes.of_terms(market.terms, imported.terms)]:
        imported.warnings.append(f"msps: changes the market's terms: {', '.join(terms)}")
    return Outcome(
        edited, market.terms, imported.terms, imported.warnings, imported.read, shown, count
    )
