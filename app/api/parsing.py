"""From request bodies to what is stored. Each of these may run in a child process."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from app import codec, game
from app.errors import InvalidInput, Location
from app.files.source import Part, ReadOptions
from app.game import Limits, Market, Options, Profile
from app.model.fields import id_key
from app.model.terms import Terms
from app.runs.documents import RunRequest
from app.runs.lifecycle import Submission
from app.store.registry import Entry


def parse(body: bytes) -> dict[str, Any]:
    if not body.strip():
        raise InvalidInput.at((), "the body is empty; send a JSON object")
    data = codec.parse(body)
    if not isinstance(data, dict):
        raise InvalidInput.at((), "the body must be a JSON object")
    return data


def _entry(fields: dict[str, Any], msp_id: str | None, limits: Limits) -> Entry:
    profile = codec.validate(Profile, fields)
    if msp_id is not None and id_key(profile.id) != id_key(msp_id):
        raise InvalidInput.at(("id",), f"must be {msp_id!r}, as in the path; an id cannot change")
    limits.check_profile(profile)
    return Entry.of(profile)


def profile(body: bytes, msp_id: str | None, limits: Limits) -> Entry:
    return _entry(({"id": msp_id} if msp_id else {}) | parse(body), msp_id, limits)


def patched(body: bytes, old: Entry, limits: Limits) -> Entry:
    """A JSON merge patch (RFC 7396): `null` takes a field back to its default."""
    merged = codec.loads(old.document) | parse(body)
    kept = {k: v for k, v in merged.items() if v is not None or k not in Profile.model_fields}
    return _entry(kept, old.id, limits)


def _count_first(market: Any, limits: Limits, loc: Location) -> None:
    """Refuse an oversized market before spending time on its profiles."""
    profiles = market.get("msps") if isinstance(market, dict) else None
    if isinstance(profiles, list):
        rows = (item.get("links") for item in profiles if isinstance(item, dict))
        links = sum(len(row) for row in rows if isinstance(row, list))
        limits.check_size(len(profiles), links, (*loc, "msps"))


def market(body: bytes, limits: Limits) -> tuple[list[Entry], Terms]:
    data = parse(body)
    _count_first(data, limits, ())
    valid = codec.validate(Market, data)
    limits.check_market(valid)
    return [Entry.of(each) for each in valid.msps], valid.terms


def submission(body: bytes, limits: Limits) -> Submission:
    data = parse(body) if body.strip() else {}
    _count_first(data.get("market"), limits, ("market",))
    request = codec.validate(RunRequest, data)
    options = Options.model_validate(request.model_dump(exclude={"market"}))
    if request.market is None:
        return Submission(options)
    limits.check_market(request.market, ("market",))
    game.check(request.market, options)
    return Submission(options, codec.dumps(request.market))


def check_options(stored_market: bytes, options: Options) -> None:
    game.check(codec.validate(Market, codec.loads(stored_market)), options)


@dataclass(frozen=True)
class Edit:
    entry: Entry
    base: str | None  # the digest of the profile that it was made from; None for a new one
    fields: list[str]  # those that differ


def sheets(
    files: Mapping[Part, bytes], options: ReadOptions, limits: Limits, max_bytes: int, stored: bytes
) -> tuple[list[Edit], list[str]]:
    from app.files import reader

    registry = codec.validate(Market, codec.loads(stored)).msps
    imported = reader.read(files, options, limits, max_bytes, registry)
    before, edits = {id_key(old.id): old for old in registry}, []
    for new in imported.profiles:
        old = before.get(id_key(new.id))
        fields = [name for name, value in new if old and getattr(old, name) != value]
        edits.append(Edit(Entry.of(new), Entry.of(old).digest if old else None, fields))
    return edits, imported.warnings
