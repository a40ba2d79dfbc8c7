"""What a heading says is measured, and which of a list's columns holds the value."""

import re
from collections.abc import Sequence
from enum import IntEnum, auto
from itertools import permutations

from mecfed.files import headers
from mecfed.files.id_columns import sample
from mecfed.files.links.pairs import COORDINATES
from mecfed.files.numbers import CURRENCIES, MILLISECONDS, figure_in, is_blank, is_count, is_number
from mecfed.files.source import Cell, Row, Source, letters, quoted, some

_TOPICS = {
    "latency": re.compile(r"laten|rtt|delay|\bping\b|round ?trip|\bms\b|millis|\blat\b"),
    "link_cost": re.compile(r"cost|price|\bfees?\b|tariff|charge|\busd\b|\beur\b|[$€£]"),
}
_CENTRE = re.compile(
    r"avg|average|mean|median|\bmed\b|\b[pq] 50\b|\b50 (th|%)|typical|mittel|moyen"
)
_SPREAD = re.compile(
    r"\b(min|max|[ms]?dev|std|sd|var|best|worst|wrst|last|err|ci|iqr|sigma|range|low|high)\b|"
    r"(min|max)(imum|rtt|lat)|rtt(min|max)|stdd?ev|deviation|variance|jitter|"
    r"rttvar|lowest|highest|fastest|slowest|"
    r"\b[pq] (?!50\b)\d+|\b(?!50\b)\d+ (th|%)"
)
# What a table of pairs may hold in place of latencies or costs.
_OTHER_MEASURE = re.compile(
    r"bandwidth|throughput|\b(bw|tput|speed|[kmg]?bps|[kmg]bits?|[kmg]b s|km|miles?|dist|hops?|"
    r"loss|lost)\b|distance|jitter|retrans|cwnd|\b(cpu|retr|(bits|bytes) per)\b"
)
_OTHER_UNIT = re.compile(r"\b([kmg]bps|[kmg]bits?|[kmg]b s|km|miles)\b")
_OTHER_TITLE = re.compile(r"(\w+ )?(bandwidth|throughput|loss|jitter|distances?)( matrix| table)?")
_BOOKKEEPING = re.compile(
    r"\b(id|index|unnamed|no|n|num|count|samples|seq|sent|rcvd|received|packets?|port|ttl|size|"
    r"bytes|ts|date|year|month|epoch|asn|latitude|longitude|lon|lng|capacity|demand)\b|timestamp|"
    r"timeout|interval"
)
# What settles it between headings that fit equally well, the weightiest first.
_PREFERRED = [re.compile(w) for w in (r"rtt|round ?trip", r"laten|delay|\bping\b", r"\btime\b")]
_OPTIONS = {"latency": "latency_column", "link_cost": "cost_column"}
_NOUNS = {"latency": "latencies", "link_cost": "costs"}
_MOST_MEASURES = 20
_EPOCH = 10**9  # a figure from here up is a time stamp


class _Says(IntEnum):
    """What a heading says of its column, from the worst sign for the value to the best."""

    SOMETHING_ELSE = auto()  # loss, port
    SPREAD = auto()  # max, p99, stddev
    NOTHING = auto()
    TOPIC_OR_UNIT = auto()  # tcp rtt, x (ms)
    CENTRE = auto()  # avg
    TOPIC_AND_CENTRE = auto()  # avg rtt
    VALUE = auto()  # value, and no more
    FIELD = auto()  # latency or cost, and no more


def _text(heading: object) -> str:
    return " ".join(headers.words_of(heading))


def is_on_topic(source: Source, heading: object) -> bool:
    return bool(_TOPICS[source.part].search(_text(heading)))


def names_other_measure(source: Source, heading: object) -> bool:
    return not is_on_topic(source, heading) and bool(_OTHER_MEASURE.search(_text(heading)))


def names_other_file(source: Source, heading: object) -> bool:
    """Whether a heading in the latency file speaks of costs, or the other way round."""
    text = _text(heading)
    return not is_on_topic(source, heading) and any(t.search(text) for t in _TOPICS.values())


def check_subject(source: Source, corner: Cell) -> None:
    """Refuse a matrix whose corner, or the unit in whose title, is that of another measure."""
    if any(is_on_topic(source, text) for text in (corner, *source.titles[-1:])):
        return
    said = [title for title in source.titles if _OTHER_UNIT.search(_text(title))]
    if source.part == "latency":
        said += [title for title in source.titles[-1:] if _OTHER_TITLE.fullmatch(_text(title))]
    noun = _NOUNS[source.part]
    if said := [str(corner)] if names_other_measure(source, corner) else said:
        raise source.other_table(
            f"it says {quoted(said[0])}, so it is a table of something else than {noun}"
        )
    if names_other_file(source, corner):
        source.warn(f"its corner says {quoted(corner)}, but it was read as {noun}")


def rows_of_measure(source: Source, rows: list[Row], columns: list[int]) -> list[Row]:
    """Where a column says what each row measures, the rows that measure the value."""
    for at in columns:
        kinds = {row.at(at) for row in sample(rows)}
        if 1 < len(kinds) <= _MOST_MEASURES and all(map(is_measure, kinds)):
            best = max(sorted(kinds, key=str), key=lambda kind: _says(source, kind))
            if _says(source, best) > _Says.NOTHING:
                source.warn(f"read only the rows that say {quoted(best)}")
                return [row for row in rows if row.at(at) == best]
    return rows


def is_measure(heading: object) -> bool:
    text = _text(heading)
    return any(kind.search(text) for kind in (*_TOPICS.values(), _CENTRE, _SPREAD, _OTHER_MEASURE))


def unit_after_each(labels: list[Cell]) -> str:
    """The unit of time in brackets that ends every label, as in `east (s)`, if there is one."""
    ends = {"".join(re.findall(r"[(\[](\w+)[)\]]$", str(label))) for label in labels}
    # (US) is a country.
    return ends.pop() if len(ends) == 1 and min(ends).replace("µ", "μ") in MILLISECONDS else ""


def is_spread(heading: object) -> bool:
    """Whether a heading names an extreme or a deviation, and not the usual value."""
    return bool(_SPREAD.search(_text(heading))) and not _CENTRE.search(_text(heading))


def _says(source: Source, heading: object) -> _Says:
    text, found = _text(heading), headers.heading(heading, headers.LINK)
    if is_spread(heading) or re.search("jitter|dev", text):
        return _Says.SOMETHING_ELSE if names_other_file(source, heading) else _Says.SPREAD
    if found.field in (source.part, "value"):
        return _Says.FIELD if found.field == source.part else _Says.VALUE
    if names_other_measure(source, heading) or names_other_file(source, heading):
        return _Says.SOMETHING_ELSE
    on_topic, central = is_on_topic(source, heading), bool(_CENTRE.search(text))
    if _BOOKKEEPING.search(text) and not (on_topic and central):
        return _Says.SOMETHING_ELSE
    if _OTHER_MEASURE.search(text) and source.part == "latency":
        return _Says.NOTHING
    if central:
        return _Says.TOPIC_AND_CENTRE if on_topic else _Says.CENTRE
    units = MILLISECONDS if source.part == "latency" else CURRENCIES
    has_unit = any(unit in units for unit in found.units)
    return _Says.TOPIC_OR_UNIT if on_topic or has_unit else _Says.NOTHING


def _floats(rows: list[Row], at: int) -> list[float] | None:
    """A column's rough sizes, only to compare columns by."""
    try:
        return [float(str(row.at(at)).replace(",", ".")) for row in rows]
    except ValueError:
        return None


def _by_cells(rows: list[Row], columns: list[int]) -> list[int]:
    """Among columns whose headings tell nothing, those that can hold the value."""
    sizes = {at: _floats(rows, at) for at in columns}
    counts = [at for at in columns if len(rows) > 1 and is_count([row.at(at) for row in rows])]
    left = [at for at in columns if at not in counts and min(sizes[at] or [0]) < _EPOCH]
    with_unit = [at for at in left if re.search(r"\d ?[mµμ]?s$|[$€£]", str(rows[0].at(at)))]
    # ping writes the least, the mean and the most side by side, and then a deviation.
    for low, middle, high in permutations(left[:3]) if len(left) in (3, 4) else ():
        three = zip(sizes[low] or [], sizes[middle] or [], sizes[high] or [], strict=False)
        ordered = [a <= b <= c <= 20 * a for a, b, c in three]
        if low < high and len(ordered) > 1 and all(ordered):
            return [middle]
    return with_unit or left


def _named(source: Source, wanted: str, header: Row, columns: Sequence[int]) -> int:
    names = {letters(at).lower(): at for at in columns}
    names |= {_text(header.at(at)): at for at in reversed(columns)}
    if _text(wanted) in names:
        return names[_text(wanted)]
    raise source.other_table(
        f"the option {_OPTIONS[source.part]} names none of its columns: "
        f"{some([name_of(header, at) for at in columns], most=20)}"
    )


def name_of(header: Row, at: int) -> str:
    return quoted(header.at(at)) if header.at(at) != "" else letters(at)


def choose(source: Source, header: Row, rows: list[Row], columns: list[int]) -> list[int]:
    """The column of values; or several, where each holds a sample of the same thing."""
    option, noun = _OPTIONS[source.part], _NOUNS[source.part]
    if wanted := getattr(source.options, option):
        return [_named(source, wanted, header, columns)]
    rows = sample(rows)
    says = {at: _says(source, header.at(at)) for at in columns}
    # Beside a longitude, `lat` is no latency.
    if has_longitude := "lon" in map(headers.axis_of, header.cells):
        says |= {at: _Says.SOMETHING_ELSE for at in columns if headers.axis_of(header.at(at))}
    filled = {at: [row.at(at) for row in rows if not is_blank(row.at(at))] for at in columns}
    figures = {at: sum(is_number(figure_in(cell)) for cell in filled[at]) for at in columns}
    numeric = [at for at in columns if 2 * figures[at] > len(filled[at])]
    # A column that is named for the value is read even if it is empty or spoiled.
    fit = [at for at in columns if at in numeric or says[at] >= _Says.VALUE or len(columns) == 1]
    top = max((says[at] for at in fit), default=_Says.SOMETHING_ELSE)
    best = [at for at in fit if says[at] == top]
    texts = {at: _text(header.at(at)) for at in columns}
    stems = {re.sub(r"\d+", "#", texts[at]) for at in best}
    are_samples = len(best) > 1 and len(stems) == 1 and "#" in min(stems) and top >= _Says.NOTHING
    if top == _Says.NOTHING and len(best) > 1 and not are_samples:
        best = _by_cells(rows, best)
    elif top == _Says.NOTHING and [says[at] for at in fit].count(_Says.SPREAD) == 1:
        # A lone maximum or percentile may be meant as well as a column that says nothing.
        best = [at for at in fit if says[at] >= _Says.SPREAD]
    names = some([name_of(header, at) for at in fit or columns], most=10)
    if top == _Says.SOMETHING_ELSE and has_longitude:
        raise source.other_table(COORDINATES)
    if top == _Says.SOMETHING_ELSE:
        raise source.other_table(
            f"was taken for a list of pairs, but no column holds {noun}"
            + (f": it has {names}. Name one with the option {option}" if columns else "")
        )
    if len(best) != 1 and top <= _Says.NOTHING and not are_samples:
        raise source.refusal(
            f"any of the columns {names} could hold the {noun}: name one with the option {option}"
        )
    if not are_samples:
        best = [max(best, key=lambda at: [bool(p.search(texts[at])) for p in _PREFERRED])]
    possible = [at for at in numeric if says[at] > _Says.SOMETHING_ELSE]
    if len(numeric) > 1 and (top < _Says.VALUE or len(possible) > 1):
        source.warn(
            f"took the {noun} from the column {some([name_of(header, at) for at in best])}; the "
            f"option {option} names another"
        )
    return best
