"""From uploaded files to what they change. This may run in a child process."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from itertools import chain, islice

import msgspec
from pydantic import BaseModel, Field, field_validator

from mecfed import codec
from mecfed.api.requests import query
from mecfed.files import changes
from mecfed.files.forecast.merging import Forecasts
from mecfed.files.options import ReadOptions, SheetOptions
from mecfed.files.source import Source
from mecfed.game import Limits, Market, Profile
from mecfed.model.api.imports import MOST_CHANGES, Part, Reading, ValueChange
from mecfed.model.api.keys import Key
from mecfed.model.fields import MspId, id_key
from mecfed.model.periods import NAMES, Calendar, Period, spelled
from mecfed.model.terms import Terms
from mecfed.store import forecasts
from mecfed.store.entries import Entry, digest


class Preview(BaseModel):
    dry_run: bool = Field(default=False, description="Only show what would change.")
    explain: bool = Field(
        default=False, description="Also say how each file was read, and each value that changes."
    )


class ImportOptions(Preview, ReadOptions):
    pass


class ReadingOptions(Preview, SheetOptions):
    msp: MspId | None = Field(default=None, description="The MSP on the side that has no column.")


class ForecastOptions(Preview, SheetOptions):
    period: str | None = Field(
        default=None, description=f"The period of slot numbers and times of day: {NAMES}."
    )

    @field_validator("period")
    @classmethod
    def _names_a_period(cls, text: str | None) -> str | None:
        if text is not None:
            query.period(text)
        return text


def in_full(options: SheetOptions) -> ReadOptions:
    """With the defaults of those that a route does not take."""
    return ReadOptions.model_construct(**dict(options))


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


def _other_days(dates: list[datetime], terms: Terms, now: datetime) -> Iterator[str]:
    if calendar := Calendar.if_any(terms):
        running = calendar.at(now)
        if outside := [date for date in dates if calendar.at(date) != running]:
            yield (
                f"forecast: {spelled(outside[0])} is not in the running period, yet this changes "
                "the profiles, which hold for every period; POST /forecasts plans another day"
            )


def prepare(
    files: Mapping[Part, bytes],
    options: ImportOptions,
    limits: Limits,
    max_bytes: int,
    stored: bytes,
    owner: str | None,
    now: datetime,
) -> Outcome:
    from mecfed.files import reader

    market = codec.validate(Market, codec.loads(stored))
    imported = reader.read(
        files, options, limits, max_bytes, market.msps, terms=market.terms, owner=owner, now=now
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
    imported.warnings.extend(_other_days(imported.dates, imported.terms, now))
    return Outcome(
        edited, market.terms, imported.terms, imported.warnings, imported.read, shown, count
    )


def read_forecasts(
    data: bytes,
    options: SheetOptions,
    limits: Limits,
    max_bytes: int,
    stored: bytes,
    by: Key,
    now: datetime,
    period: Period | None,
) -> Forecasts:
    from mecfed.files import reader
    from mecfed.files.forecast.dated import Placing

    market = codec.validate(Market, codec.loads(stored))
    check = partial(forecasts.check_writable, Calendar.of(market.terms), by=by, moment=now)
    source, placing = (
        Source("forecast", data, in_full(options), max_bytes),
        Placing(market.terms, now, period, check),
    )
    return reader.read_forecasts(source, limits, market.msps, placing, by.msp)
