"""From a file of pairs to the links of profiles."""

import re
import statistics
import unicodedata
from decimal import Decimal

from pydantic import TypeAdapter, ValidationError

from app.files import layouts
from app.files.labels import Labels
from app.files.numbers import MILLISECONDS, Kind, Numbers
from app.files.pairs import Entry, Pairs, is_blank
from app.files.source import Source, quoted, some
from app.game import Limits, Link, Profile
from app.model.fields import Latency, Money, id_key

# By the keys of provider and client. None means no link.
Values = dict[tuple[str, str], Decimal | None]

_CHECKS = {"latency": TypeAdapter(Latency), "money": TypeAdapter(Money)}
_NAMED_LABELS = 20


def _named(pairs: list[tuple[str, str]], labels: Labels) -> str:
    return some(pairs, lambda pair: " → ".join(labels.ids[key] for key in pair))


def _blame(source: Source, entry: Entry, cause: str) -> None:
    if isinstance(entry.place, tuple):
        source.bad_cell(*entry.place, f"{entry.provider[:64]} → {entry.client[:64]}", cause)
    else:
        source.fault(tuple(entry.place), cause)


def _scale(source: Source, pairs: Pairs) -> Decimal | None:
    """Milliseconds in the file's unit of latency, if anything states it."""
    if pairs.heading and pairs.heading.complaint:
        raise source.refusal(pairs.heading.complaint)
    if source.part != "latency":
        if pairs.heading:
            source.currencies |= pairs.heading.currencies
            source.periods |= pairs.heading.periods
        return None
    stated = pairs.heading.milliseconds if pairs.heading else None
    title = unicodedata.normalize("NFKC", " ".join(source.titles)).lower()
    for unit in re.findall(r"[(\[](\w+)[)\]]", title) + re.findall(
        r"\b(\w*seconds|ms|μs)\b", title
    ):
        stated = stated or MILLISECONDS.get(unit)
    option = MILLISECONDS.get(source.options.latency_unit or "")
    if stated and option and stated != option:
        raise source.refusal("its heading and the option latency_unit name different units")
    return stated or option


def _keys(source: Source, pairs: Pairs, labels: Labels) -> dict[str, str | None]:
    names = dict.fromkeys(name for entry in pairs.entries for name in entry[:2])
    keys = {name: labels.key(name) for name in names}
    unknown = [name for name, key in keys.items() if key is None]
    if unknown and len(unknown) == len(keys):
        raise source.refusal(f"none of its labels is an MSP's id: {some(unknown, quoted)}")
    for name in unknown[:_NAMED_LABELS]:
        nearest = labels.nearest(name)
        source.warn(
            f"{quoted(name)} matches no MSP and was left out; the nearest id is {nearest!r}"
        )
    if len(unknown) > _NAMED_LABELS:
        source.warn(f"{len(unknown) - _NAMED_LABELS:,} more labels match no MSP")
    return keys


def _mirror(source: Source, values: Values, labels: Labels) -> None:
    given = [pair for pair, value in values.items() if value is not None]
    one_way = [(a, b) for a, b in given if values.get((b, a)) is None]
    if source.options.symmetric:
        uneven = [
            (a, b) for a, b in given if a < b and values.get((b, a)) not in (None, values[a, b])
        ]
        if uneven:
            source.warn(
                f"both directions are given and differ, so both were kept: {_named(uneven, labels)}"
            )
        values.update({(b, a): values[a, b] for a, b in one_way})
    elif given and len(one_way) == len(given):
        source.warn(
            "is filled on one side only, so each value holds one way; set the option symmetric to "
            "use each for both directions"
        )


def read(source: Source, labels: Labels, limits: Limits) -> Values:
    pairs = layouts.read(source, labels)
    kind: Kind = "latency" if source.part == "latency" else "money"
    scale, keys = _scale(source, pairs), _keys(source, pairs, labels)
    numbers = Numbers(source, pairs.delimiter, ((entry.cell, kind) for entry in pairs.entries))
    values: Values = {}
    for entry in pairs.entries:
        provider, client = keys[entry.provider], keys[entry.client]
        if provider is None or client is None or provider == client:
            continue
        try:
            value = None
            if not is_blank(entry.cell):
                number = numbers.read(entry.cell, kind, scale or Decimal(1))
                value = _CHECKS[kind].validate_python(number)
                if kind == "money" and value > limits.max_money:
                    raise ValueError(f"must be at most {limits.max_money:,} (MECFED_MAX_MONEY)")
            if values.setdefault((provider, client), value) != value:
                raise ValueError("this link is given twice, with different values")
        except ValidationError as error:
            _blame(source, entry, error.errors()[0]["msg"].removeprefix("Value error, "))
        except ValueError as error:
            _blame(source, entry, str(error))
    if any(str(entry.cell).lower() in ("nan", "inf", "infinity") for entry in pairs.entries):
        source.warn("NaN and infinity were read as no link")
    if kind == "latency":
        if zeros := [pair for pair, value in values.items() if value == 0]:
            source.warn(
                f"{len(zeros):,} zeros off the diagonal were read as links with no delay; leave a "
                f"cell blank for no link: {_named(zeros, labels)}"
            )
        positive = [value for value in values.values() if value]
        if scale is None and positive and statistics.median(positive) < 1:
            source.warn("most values are below 1 ms; if they are seconds, set latency_unit to s")
    _mirror(source, values, labels)
    return values


def apply(
    profiles: dict[str, Profile], latencies: Values, costs: Values, labels: Labels
) -> tuple[dict[str, Profile], list[str]]:
    """The profiles that these values touch, and warnings. Other pairs stay as they are."""
    rows = {
        key: {id_key(link.to): link for link in profiles[key].links}
        for key in dict.fromkeys(provider for provider, _ in (*latencies, *costs))
    }
    for (provider, client), latency in latencies.items():
        old = rows[provider].get(client)
        if latency is None:
            rows[provider].pop(client, None)
        elif old is None or old.latency_ms != latency:
            cost = old.unit_cost if old else Decimal(0)
            rows[provider][client] = Link(labels.ids[client], latency, cost)
    unlinked, cut = [], []
    for (provider, client), price in costs.items():
        old = rows[provider].get(client)
        if old and price is not None:
            rows[provider][client] = Link(old.to, old.latency_ms, price)
        elif old:
            del rows[provider][client]
            cut.append((provider, client))
        elif price:
            unlinked.append((provider, client))
    findings = (
        (cut, "a blank means no link, so these were removed; write 0 for a free link"),
        (unlinked, "these pairs have no latency, and so no link to put a cost on"),
    )
    warnings = [f"link_cost: {text}: {_named(found, labels)}" for found, text in findings if found]
    update = {key: {"links": list(row.values())} for key, row in rows.items()}
    return {key: profiles[key].model_copy(update=update[key]) for key in rows}, warnings
