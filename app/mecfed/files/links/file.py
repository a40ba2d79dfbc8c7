"""A whole latency or link-cost file: its tables together, and what looks odd in them."""

import statistics
from decimal import Decimal

from mecfed.files.labels import Labels
from mecfed.files.links import layouts, measures, values
from mecfed.files.links.layouts import Table
from mecfed.files.links.pairs import EXPECTED
from mecfed.files.links.values import Measurements, Pair, Values, named
from mecfed.files.source import OtherTable, Source, counted, quoted, some
from mecfed.game import Limits

_NAMED_LABELS = 20
# A round trip to the far side of the Earth, or by satellite, takes well under this.
_LONGEST_MS = 2000


def _measure(source: Source, table: Table, labels: Labels, limits: Limits) -> Measurements:
    source.titles += table.titles
    return values.read(source, table.read(source), labels, limits)


def _is_off_topic(source: Source, texts: list[str]) -> bool:
    """By the first of these texts that names any measure."""
    for text in texts:
        if measures.is_on_topic(source, text):
            return False
        if measures.names_other_measure(source, text) or measures.names_other_file(source, text):
            return True
    return False


def _of_page(
    source: Source, tables: list[Table], labels: Labels, limits: Limits
) -> list[Measurements]:
    """Every table of a page that gives values for these sites, the most fitting first."""
    found, skipped, errors = [], [], []
    any_has_ids = any(table.has_ids for table in tables)
    for number, table in enumerate(tables, 1):
        if any_has_ids and not table.has_ids:
            skipped.append(number)
            continue
        try:
            measured = _measure(tried := source.apart(), table, labels, limits)
        except OtherTable as error:
            skipped.append(number)
            errors.append(error)
            continue
        # The corner, and then the nearest title, say best what a table is about.
        said = [measured.pairs.column or "", *reversed(tried.titles)]
        rank = _is_off_topic(source, [*said, *table.context]), any(map(measures.is_spread, said))
        found.append((rank, number, tried, measured))
    if not found:
        raise source.refusal(
            f"none of its {len(tables)} tables gives a link; the first: {errors[0].faults[0].msg}"
            if errors
            else f"found no table; expected {EXPECTED}"
        )
    best = min(rank for rank, *_ in found)
    skipped += [number for rank, number, *_ in found if rank != best]
    if skipped:
        source.warn(
            f"of its {len(tables)} tables, these were left out: {some(sorted(skipped))}; the "
            "option table names one to read"
        )
    for tried in (tried for rank, _, tried, _ in found if rank == best):
        source.adopt(tried)
    return [measured for rank, *_, measured in found if rank == best]


def _merged(source: Source, tables: list[Measurements], labels: Labels) -> Values:
    merged, differing = tables[0].values.copy(), dict[Pair, None]()
    for table in tables[1:]:
        for pair, value in table.values.items():
            if merged.get(pair) is None:
                merged[pair] = value
            elif value not in (None, merged[pair]):
                differing[pair] = None
    if differing:
        source.warn(
            "its tables differ, and the first one's value was taken (the option table names "
            f"another): {named(list(differing), labels)}"
        )
    return merged


def _warn_of_labels(source: Source, unknown: list[str], found: Values, labels: Labels) -> None:
    for name in unknown[:_NAMED_LABELS]:
        kind = "site" if labels.with_sites else "MSP"
        source.warn(f"{quoted(name)} matches no {kind} and was left out; {labels.hint(name)}")
    if len(unknown) > _NAMED_LABELS:
        source.warn(f"{len(unknown) - _NAMED_LABELS:,} more labels match no MSP")
    others = dict.fromkeys(key for pair in found for key in pair if key not in labels.ids)
    for key in [key for key in others if "/" not in key][:_NAMED_LABELS]:
        if near := labels.nearest(key, 0.8):
            source.warn(f"{labels.address(key)!r} was taken for another MSP's id, not for {near!r}")


def _warn_of_sizes(source: Source, found: Values, units: set[str | None], labels: Labels) -> None:
    if zeros := [pair for pair, value in found.items() if value == 0]:
        source.warn(
            f"{len(zeros):,} zeros off the diagonal were read as links with no delay; leave a "
            f"cell blank for no link: {named(zeros, labels)}"
        )
    middle = statistics.median([value for value in found.values() if value] or [Decimal(1)])
    slow = [pair for pair, value in found.items() if value and value > 2 * _LONGEST_MS]
    if middle < 1 and not any(units):
        source.warn("most values are below 1 ms; if they are seconds, set latency_unit to s")
    elif middle > _LONGEST_MS:
        source.warn(
            f"most values are above {_LONGEST_MS:,} ms, which can hardly be milliseconds; if they "
            "are microseconds, set latency_unit to us"
        )
    elif slow and "s" not in units:
        source.warn(
            f"values above {2 * _LONGEST_MS:,} ms can hardly be milliseconds; leave a cell blank "
            f"for no link: {named(slow, labels)}"
        )


def _mirror(source: Source, found: Values, labels: Labels) -> None:
    given = [pair for pair, value in found.items() if value is not None]
    one_way = [(a, b) for a, b in given if found.get((b, a)) is None]
    if source.options.symmetric:
        uneven = [
            (a, b) for a, b in given if a < b and found.get((b, a)) not in (None, found[a, b])
        ]
        if uneven:
            source.warn(
                f"both directions are given and differ, so both were kept: {named(uneven, labels)}"
            )
        found.update({(b, a): found[a, b] for a, b in one_way})
    elif len(one_way) == len(given) and any(a in labels.ids and b in labels.ids for a, b in given):
        source.warn(
            "is filled on one side only, so each value holds one way; set the option symmetric to "
            "use each for both directions"
        )


def _own(source: Source, found: Values, labels: Labels) -> Values:
    """The values that go into profiles which the caller may change."""
    end = int(source.options.inbound and source.part == "latency")
    own = {pair: value for pair, value in found.items() if pair[end] in labels.ids}
    others = [pair for pair, value in found.items() if pair not in own and value is not None]
    cause = (
        "the option inbound stores only what your own sites measure"
        if end
        else "only another MSP can list its links to you (the option inbound stores what you "
        "measure from it, and the option direction turns a table round)"
    )
    if others and not own:
        raise source.refusal(f"gives nothing to store, as {cause}: {named(others, labels)}")
    if others and not source.options.symmetric:
        source.warn(f"left out {named(others, labels)}: {cause}")
    return own


def _report(source: Source, tables: list[Measurements], matched: int, total: int) -> None:
    def joined(facts: list[str | None]) -> str | None:
        return " or ".join(dict.fromkeys(filter(None, facts))) or None

    default = "ms" if source.part == "latency" else None
    layout = joined([table.pairs.layout for table in tables])
    layout = layout if len(tables) == 1 else f"{len(tables)} tables, each {layout}"
    direction = joined([table.pairs.direction for table in tables])
    column = joined([table.pairs.column for table in tables])
    unit = joined([table.unit or default for table in tables])
    assumed = " (assumed)" if default and not any(table.unit for table in tables) else ""
    said = [direction, column and f"values from {quoted(column)}", unit and f"in {unit}{assumed}"]
    text = f"{layout}: {', '.join(filter(None, said))}; {matched:,} of {counted(total, 'link')}"
    facts = {"layout": layout, "direction": direction, "column": column, "unit": unit}
    source.report(f"{text} matched", matched, total=total, **facts)


def read(source: Source, labels: Labels, limits: Limits) -> Values:
    tables = layouts.tables(source, labels)
    if len(tables) > 1:
        measured = _of_page(source, tables, labels, limits)
    else:
        measured = [_measure(source, tables[0], labels, limits)]
    found = _merged(source, measured, labels)
    unknown = list(dict.fromkeys(name for table in measured for name in table.unmatched))
    _warn_of_labels(source, unknown, found, labels)
    if source.part == "latency":
        _warn_of_sizes(source, found, {table.unit for table in measured}, labels)
    given = {pair for pair, value in found.items() if value is not None}
    total = len(given) + sum(table.left_out for table in measured)
    _mirror(source, found, labels)
    found = _own(source, found, labels)
    _report(source, measured, len(given & found.keys()), total)
    return found
