"""From one table's cells to a value for each pair of sites."""

import re
import statistics
import unicodedata
from collections import defaultdict
from decimal import Decimal
from typing import NamedTuple

from mecfed.files import headers
from mecfed.files.labels import Labels
from mecfed.files.links.pairs import EXPECTED, Entry, Pairs
from mecfed.files.numbers import MILLISECONDS, Kind, Numbers, figure_in, is_blank
from mecfed.files.source import Source, counted, quoted, some
from mecfed.game import Limits
from mecfed.model import fields

Pair = tuple[str, str]  # the keys of provider and client
Values = dict[Pair, Decimal | None]  # None means no link

# A unit in a title, but not the one in "region(s)", "(US)" or "every 10 seconds".
_TITLE_UNIT = re.compile(
    r"(?:(?<!\w)|(?<=latency)|(?<=rtt)|(?<=delay)|(?<=time)|(?=.\w\w))[(\[](?!(?-i:US))(\w+)[)\]]"
    r"|(?<![\d.] )(?<!every )(?<![\w-])(\w*seconds|ms|μs)\b",
    re.IGNORECASE,
)
_UNIT_NAMES = {MILLISECONDS[name]: name for name in ("ms", "s", "us", "ns")}
_NO_REPLY = "-1", "-1.0"


class Measurements(NamedTuple):
    pairs: Pairs
    values: Values
    unmatched: list[str]  # labels
    left_out: int  # pairs that have a value, but give no link
    unit: str | None  # if anything states it


def named(pairs: list[Pair], labels: Labels) -> str:
    return some(pairs, lambda pair: " → ".join(map(labels.address, pair)))


def _blame(source: Source, entry: Entry, cause: str) -> None:
    if isinstance(entry.place, tuple):
        source.bad_cell(*entry.place, f"{entry.provider[:64]} → {entry.client[:64]}", cause)
    else:
        source.fault(tuple(entry.place), cause)


def _scale(source: Source, pairs: Pairs) -> Decimal | None:
    """Milliseconds in the table's unit of latency, if anything states it."""
    if pairs.heading:
        pairs.heading.heed(source, source.part != "latency")
    if source.part != "latency":
        return None
    stated = pairs.heading.milliseconds if pairs.heading else None
    title = unicodedata.normalize("NFKC", " ".join(source.titles))
    found = _TITLE_UNIT.findall(title)
    for unit in [bracketed for bracketed, _ in found] + [word for _, word in found]:
        stated = stated or MILLISECONDS.get(unit.lower())
    option = MILLISECONDS.get(source.options.latency_unit or "")
    if stated and option and stated != option:
        raise source.refusal("its heading and the option latency_unit name different units")
    return stated or option


def _keys(source: Source, names: list[str], labels: Labels) -> dict[str, str | None]:
    return {
        name: key or (None if headers.is_summary(name) else labels.elsewhere(name))
        for name, key in labels.match(source, names).items()
    }


def _refuse_nothing(
    source: Source, pairs: Pairs, ends: list[dict[str, str | None]], labels: Labels
) -> None:
    known = [[name for name, key in keys.items() if key in labels.ids] for keys in ends]
    unknown = [name for keys in ends for name, key in keys.items() if key not in labels.ids]
    unknown = list(dict.fromkeys(unknown))
    # A table of one site, and its way to itself, rightly has no links.
    if pairs.is_empty or (any(known) and not unknown):
        return
    whose = "one of your sites" if labels.owner else "an MSP's id or a site's address"
    if any(known):
        cause = f"no value in it is between two known ids; these are none: {some(unknown, quoted)}"
    elif unknown:
        hint = labels.hint(unknown[0])
        cause = f"none of its labels is {whose}: {some(unknown, quoted)} ({hint})"
    else:
        cause = "it holds no values"
    raise source.other_table(f"was taken for {pairs.layout}, but {cause}; expected {EXPECTED}")


def _drop_unmeasured(source: Source, values: Values, labels: Labels) -> int:
    """A matrix's site that stands on one edge only, and has only zeros there, was not measured."""
    if not any(values.values()):
        return 0
    edges, count = [{pair[end] for pair in values} for end in (0, 1)], len(values)
    for end in 1, 0:
        lines = defaultdict(list)
        for pair, value in values.items():
            if pair[end] not in edges[1 - end] and value is not None:
                lines[pair[end]].append(pair)
        empty = [key for key, line in lines.items() if not any(values[pair] for pair in line)]
        if not empty:
            continue
        found = f"{some([repr(labels.address(k)) for k in empty])} has only zeros, on one edge only"
        if source.part == "link_cost":
            source.warn(f"{found}: they were read as free links, but may be missing data")
            continue
        source.warn(f"{found}, so its zeros were taken for missing data and left out")
        for pair in (pair for key in empty for pair in lines[key]):
            del values[pair]
    return count - len(values)


def read(source: Source, pairs: Pairs, labels: Labels, limits: Limits) -> Measurements:
    kind: Kind = "latency" if source.part == "latency" else "money"
    providers = _keys(source, [entry.provider for entry in pairs.entries], labels)
    clients = _keys(source, [entry.client for entry in pairs.entries], labels)
    samples: dict[Pair, list[Entry]] = defaultdict(list)
    left_out = set()
    for entry in pairs.entries:
        provider, client = providers[entry.provider], clients[entry.client]
        if provider and client and (provider in labels.ids or client in labels.ids):
            if provider != client:
                samples[provider, client].append(entry)
        elif entry.provider != entry.client and not is_blank(entry.cell):
            left_out.add(entry[:2])
    if not samples:
        _refuse_nothing(source, pairs, [providers, clients], labels)

    scale, distinct = _scale(source, pairs), dict.fromkeys(entry.cell for entry in pairs.entries)
    figures = {cell: figure for cell in distinct if (figure := figure_in(cell)) is not cell}
    numbers = Numbers(source, pairs.delimiter, ((figures.get(c, c), kind) for c in distinct))

    def number(entry: Entry) -> Decimal | None:
        try:
            found = numbers.read(figures.get(entry.cell, entry.cell), kind, scale or Decimal(1))
            if kind == "latency":
                return fields.latency(found)
            limits.check_amount(found := fields.money(found), is_money=True)
            return found
        except ValueError as error:
            _blame(source, entry, str(error))
            return None

    values: Values = {}
    repeated, with_zeros = [], []
    for pair, entries in samples.items():
        if len(entries) == 1:
            values[pair] = None if is_blank(entries[0].cell) else number(entries[0])
            continue
        # Among other samples, a blank or -1 is a probe that got no reply.
        replies = [e for e in entries if not is_blank(e.cell) and str(e.cell) not in _NO_REPLY]
        found = [value for entry in replies if (value := number(entry)) is not None]
        with_zeros += [pair] * (kind == "latency" and any(found) and not all(found))
        values[pair] = fields.rounded(statistics.median(found)) if found else None
        repeated += [pair] * (len(set(found)) > 1 or 0 < len(found) < len(entries))
    if repeated:
        source.warn(
            f"took the median of the samples for {counted(len(repeated), 'pair')} given more than "
            f"once: {named(repeated, labels)}"
        )
    if with_zeros:
        source.warn(
            "zeros were counted as samples; if they are probes that got no reply, leave them "
            f"blank: {named(with_zeros, labels)}"
        )
    if figures and not source.faults:
        cell, figure = next(iter(figures.items()))
        source.warn(f"cells such as {quoted(cell)} were read as {figure}")
    if any(isinstance(c, str) and c.lower() in ("nan", "inf", "infinity") for c in distinct):
        source.warn("NaN and infinity were read as no link")
    dropped = _drop_unmeasured(source, values, labels) if pairs.layout == "a matrix" else 0
    unmatched = [name for keys in (providers, clients) for name, key in keys.items() if not key]
    unit = _UNIT_NAMES[scale] if scale else min(source.currencies, default=None)
    return Measurements(pairs, values, unmatched, len(left_out) + dropped, unit)
