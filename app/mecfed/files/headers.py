"""What a column's heading means, whatever its case, spacing or unit."""

import difflib
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from mecfed.files.named_columns import Named, meant
from mecfed.files.numbers import COUNTED, CURRENCIES, MILLISECONDS, is_nothing, is_number
from mecfed.files.source import Cell, Row, Source


def synonyms(**fields: str) -> dict[str, str]:
    return {word: name for name, words in fields.items() for word in words.split()}


PROFILE = synonyms(
    id="id msp mspid provider providerid operator operatorid identifier",
    name="name mspname providername operatorname displayname",
    capacity="capacity cap supply",
    demand="demand requests request load",
    unit_cost="unitcost cost",
    unit_price="unitprice price",
    compute_latency_ms="computelatency computinglatency computationlatency processinglatency "
    "computedelay processingdelay processingtime",
    max_latency_ms="maxlatency maximumlatency latencybound latencylimit latencyconstraint "
    "latencymax latencybudget maxdelay",
    service_policy="servicepolicy policy",
    demand_preference="demandpreference preference",
)
LINK = synonyms(
    source="from source src origin provider server frommsp fromid",
    target="to target dst dest destination client tomsp toid",
    value="value",
    latency="latency rtt delay ping linklatency",
    link_cost="cost unitcost linkcost price",
)

_MULTIPLES = {"k", "m", "000", "000s", "1000", "1000s", "x1000", "thousand", "thousands", "%"}
_MULTIPLES |= {"million", "millions", "cent", "cents", "ct", "¢", "min", "minutes"}
_PERIODS = {"h": "hour", "hr": "hour"} | {word: word for word in ("hour", "day", "month", "year")}
_FILLER = {"per", "in", "of", *_PERIODS}
UNITS = {*MILLISECONDS, *CURRENCIES, *COUNTED, *_MULTIPLES, *_FILLER}
_DEGREES = {"deg", "dg", "degrees"}
_SUMMARY = re.compile(
    r"((sub|grand)[ -]?)?(totals?|totale|sum|summe|somme|gesamt|average|avg|mean|median)"
    r"( ?\(.*\))?:?",
    re.IGNORECASE,
)
_AXES = synonyms(
    lat="lat latitude lattitude latitud latitudine breitengrad",
    lon="lon lng long longitude longtitude longitud longitudine längengrad",
)
_GLUED = re.compile("(?i)^(lat|lon)(?=de[gc]|min|sec|[nw]$)|^(site|gps)(?=l)")
_NO_AXIS = {"ms", "avg", "mean", "median", "min", "max", "name", "term", "haul", "run", "id"}
_NO_AXIS |= {"error", "err", "accuracy", "precision", "uncertainty", "std", "delta", "offset"}
BESIDE_AN_AXIS = {*_DEGREES, *"nsewd", "north", "south", "east", "west", "degree", "decimal", "dd"}
BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]?")


class Heading(NamedTuple):
    field: str | None
    stem: str
    units: tuple[str, ...]

    def with_unit(self, cell: object) -> "Heading":
        words, bracketed = _words(str(cell))
        return self._replace(units=(*self.units, *words, *bracketed))

    @property
    def milliseconds(self) -> Decimal | None:
        return next((MILLISECONDS[unit] for unit in self.units if unit in MILLISECONDS), None)

    def heed(self, source: Source, is_money: bool) -> None:
        """Refuse a multiple, and note what money is in and for."""
        if self.complaint:
            raise source.refusal(self.complaint)
        if is_money:
            source.currencies |= {CURRENCIES[unit] for unit in self.units if unit in CURRENCIES}
            source.periods |= {_PERIODS[unit] for unit in self.units if unit in _PERIODS}

    @property
    def complaint(self) -> str | None:
        multiple = next((unit for unit in self.units if unit in _MULTIPLES), None)
        return multiple and f"the unit '{multiple}' is not converted: give plain amounts"


@lru_cache(maxsize=4096)
def _words(text: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    text = re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", text)).lower()
    word = re.compile(r"[^\W_]+|[$€£¥₹₩¢%]").findall
    return tuple(word(BRACKETS.sub(" ", text))), tuple(word(" ".join(BRACKETS.findall(text))))


def heading(cell: object, names: Mapping[str, str]) -> Heading:
    if isinstance(cell, Named):
        return heading(cell.field, names)._replace(units=heading(str(cell), names).units)
    words, units = _words(str(cell)[:200])
    while words and words[-1] in UNITS and "".join(words) not in names:
        words, units = words[:-1], (words[-1], *units)
    stem = "".join(words)
    if stem not in names and names.get(stem.removesuffix("ms"), "").endswith(("_ms", "latency")):
        stem, units = stem.removesuffix("ms"), ("ms", *units)
    return Heading(names.get(stem), stem, units)


@lru_cache(maxsize=4096)
def words_of(cell: object) -> tuple[str, ...]:
    """Every word and number of a heading, also those run together as in `avgRTT` or `rtt1`."""
    text = unicodedata.normalize("NFKC", str(cell)[:200])
    text = re.sub("(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", text)
    return tuple(re.findall(r"[^\W\d_]+|\d+|[$€£¥₹₩%]", text.lower()))


def axis_words(cell: object) -> tuple[str | None, set[str]]:
    """The one axis that a heading mentions, and its other words."""
    words = set(words_of(_GLUED.sub(r"\g<0> ", str(meant(cell)))))
    axes = {_AXES[word] for word in words if word in _AXES}
    return axes.pop() if len(axes) == 1 else None, words - _AXES.keys()


def axis_of(cell: object) -> str | None:
    """`lat` or `lon`, for a heading such as `Latitude (°N)` or `site_lng`."""
    axis, words = axis_words(cell)
    # `lat` is short for latency too.
    return axis if len(words - BESIDE_AN_AXIS) < 4 and _NO_AXIS.isdisjoint(words) else None


def mostly(rows: list[Row], at: int, test: Callable[[Cell], bool]) -> bool:
    cells = [*islice((row.at(at) for row in rows if row.at(at) != ""), 200)]
    return 2 * sum(map(test, cells)) > len(cells)


def is_summary(cell: object) -> bool:
    """Whether a row's label says that it sums up the others."""
    return bool(_SUMMARY.fullmatch(str(cell)))


def is_units_row(row: Row) -> bool:
    """Whether a row under a header holds its units, such as ms and $, and nothing else."""
    cells = [str(cell)[:200] for cell in row.cells if not is_nothing(cell)]
    return bool(cells) and all(
        not is_number(cell) and {*_words(cell)[0], *_words(cell)[1]} <= UNITS | _DEGREES
        for cell in cells
    )


def misspelling_of(unknown: Heading, absent: Iterable[str]) -> str | None:
    """The profile field, among those absent, that a heading was probably meant to be."""
    wanted = set(absent)
    candidates = [word for word, name in PROFILE.items() if name in wanted and len(word) > 3]
    near = difflib.get_close_matches(unknown.stem, candidates, 1, cutoff=0.8)
    return PROFILE[near[0]] if near else None
