"""Numbers as people write them: with separators, currency signs and units."""

import re
import statistics
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Literal, NamedTuple

from mecfed.files.source import Cell, Source, Unreadable, quoted

# A quantity is of units too, but need not be whole.
Kind = Literal["units", "quantity", "money", "latency"]

MILLISECONDS = {
    **dict.fromkeys(["ms", "msec", "millis", "millisecond", "milliseconds"], Decimal(1)),
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], Decimal(1000)),
    **dict.fromkeys(["us", "μs", "usec", "μsec", "micros", "microseconds"], Decimal("0.001")),
    **dict.fromkeys(["usecs", "microsec", "microsecs", "microsecond"], Decimal("0.001")),
    **dict.fromkeys(["ns", "nsec", "nanos", "nanosec", "nanoseconds"], Decimal("0.000001")),
}
CURRENCIES = {"$": "$", "us$": "$", "usd": "$", "€": "€", "eur": "€", "£": "£", "gbp": "£"}
CURRENCIES |= {"¥": "¥", "jpy": "¥", "cny": "¥", "₹": "₹", "inr": "₹", "₩": "₩", "r$": "R$"}
CURRENCIES |= {code: code.upper() for code in ("chf", "cad", "aud", "twd", "nt$", "kr", "zł")}
COUNTED = ("unit", "units", "vm", "vms", "req/s", "reqps", "ops/s")
# The option `combine`.
COMBINED: dict[str, Callable[[list[Decimal]], Decimal]] = {"median": statistics.median}
COMBINED |= {"max": max, "min": min, "sum": lambda values: sum(values, Decimal(0))}
COMBINED |= {"mean": lambda values: sum(values, Decimal(0)) / len(values)}

_NOTHING = {"", "-", "--", "–", "—", "n/a", "na", "n.a.", "#n/a", "null", "none", "inf", "∞"}
_WRITTEN = re.compile(
    r"(?P<sign>[-+(]?) ?(?P<before>[^\d\s.,+-]{0,4}) ?(?P<late_sign>-?)"
    r"(?P<digits>[0-9.,][0-9.,' ]*?)(?P<power>e[-+]?[0-9]{1,4})? ?(?P<after>[^\d\s.,]{0,12})"
)
_SPELLINGS = {
    ".": re.compile(
        r"([0-9]*|[1-9][0-9]{0,2}(?:(?:,[0-9]{2})*,|[' ])[0-9]{3}(?:[,' ][0-9]{3})*)"
        r"(?:\.([0-9]*))?"
    ),
    ",": re.compile(r"([0-9]*|[1-9][0-9]{0,2}(?:[.' ][0-9]{3})+)(?:,([0-9]+))?"),
}
_NO_LINK = {"nan", "infinity", "---", "timeout", "timed out", "unreachable"}
_PLAIN = r"[0-9][0-9.,]*"
# A figure with its spread or a footnote's mark, a rough one, and ping's own min/avg/max.
_QUALIFIED = re.compile(
    rf"(?:[~≈<≤🟢🟡🟠🔴]|(?:time|rtt)=)? ?(?P<figure>{_PLAIN})(?P<unit> ?[a-zµμ]{{0,4}}) ?"
    rf"(?:\(?(?:±|\+/?-) ?{_PLAIN}(?P<late> ?[a-zµμ]{{0,4}})\)?|[*†‡]+|\[\d+\])?"
)
_PING = re.compile(rf"{_PLAIN} ?/ ?({_PLAIN}) ?/ ?{_PLAIN}(?: ?/ ?{_PLAIN})?( ?[a-zµμ]{{0,4}})")


class Measured(Decimal):
    """A workbook's number whose format shows a unit, such as € or s."""

    unit: str


class _Written(NamedTuple):
    readings: dict[str, Decimal]  # by decimal mark, for each mark that makes it a number
    unit: str


def is_nothing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _NOTHING


@lru_cache(maxsize=1 << 16)
def _parse(text: str) -> _Written | None:
    plain = unicodedata.normalize("NFKC", text).lower().replace("’", "'").replace("−", "-")
    # Excel's accounting format shows zero as a dash beside the currency.
    if "-" in plain and (sign := plain.replace("-", "", 1).strip()) in CURRENCIES:
        return _Written(dict.fromkeys(_SPELLINGS, Decimal(0)), sign)
    # A leading apostrophe is how a spreadsheet keeps a number as text.
    match = _WRITTEN.fullmatch(plain.removeprefix("'"))
    if not match or not re.search("[0-9]", match["digits"]):
        return None
    after = match["after"].removesuffix(")") if match["sign"] == "(" else match["after"]
    if match["before"] and (after or match["before"] not in CURRENCIES):
        return None
    sign = "-" if match["sign"] in ("-", "(") or match["late_sign"] else ""
    readings = {}
    for mark, spelling in _SPELLINGS.items():
        parts = spelling.fullmatch(match["digits"])
        # No thousands are marked before an exponent.
        if parts and not (match["power"] and re.search(r"\D", parts[1])):
            whole = re.sub(r"\D", "", parts[1])
            readings[mark] = Decimal(f"{sign}0{whole}.{parts[2] or ''}{match['power'] or ''}")
    unit = match["before"] or after
    known = not unit or unit in CURRENCIES or unit in MILLISECONDS or unit in COUNTED
    return _Written(readings, unit) if readings and known else None


def _written(cell: Cell) -> _Written | None:
    return _parse(cell) if isinstance(cell, str) and len(cell) <= 80 else None


def is_number(cell: Cell) -> bool:
    return isinstance(cell, Decimal) or _written(cell) is not None


def is_blank(cell: Cell) -> bool:
    """Whether a cell says "no link". NumPy and pandas write that as NaN."""
    return is_nothing(cell) or (isinstance(cell, str) and cell.lower() in _NO_LINK)


def figure_in(cell: Cell) -> Cell:
    """The measurement in a cell that says more, such as `12 ± 3`. Other cells stay as they are."""
    if not isinstance(cell, str) or len(cell) > 80 or is_number(cell):
        return cell
    if match := _QUALIFIED.fullmatch(cell):
        return match["figure"] + (match["unit"].strip() or match["late"] or "")
    match = _PING.fullmatch(cell)
    # A date has this shape too.
    return match[1] + match[2] if match and ("." in cell or match[2]) else cell


def is_value(cell: Cell) -> bool:
    return is_blank(cell) or is_number(figure_in(cell))


def is_count(cells: Sequence[Cell]) -> bool:
    """Whether cells just number their rows or columns, as a data frame's index does."""
    texts = [str(cell) for cell in cells]
    return any(texts == [str(n) for n in range(start, start + len(texts))] for start in (0, 1))


def _is_whole(number: Decimal) -> bool:
    # `% 1` raises for a number such as 1e99.
    return number == number.to_integral_value()


def has_fractions(cells: Iterable[Cell], delimiter: str | None) -> bool:
    """Whether counts show that they need not be whole, so that `1,200` is not settled by that."""
    found = [(str(cell), written.readings) for cell in cells if (written := _written(cell))]
    if any(not any(map(_is_whole, readings.values())) for _, readings in found):
        return True
    # A fixed number of decimals.
    pointed = delimiter != ";" and all("." in text for text, _ in found)
    return pointed and not all(text.endswith(".000") for text, _ in found)


class Numbers:
    """Reads one file's numbers. `1,200` is settled by the file's other numbers, or not at all."""

    def __init__(
        self, source: Source, delimiter: str | None, cells: Iterable[tuple[Cell, Kind]]
    ) -> None:
        self._source, self._delimiter, self._warned = source, delimiter, False
        marks: set[str] = set()
        implied: set[str] = set()
        for cell, kind in cells:
            readings = written.readings if (written := _written(cell)) else {}
            if len(readings) == 1:
                marks |= readings.keys()
            elif kind == "units" and readings and ("," in str(cell) or delimiter == ";"):
                # Units are whole, so 1,200 of them can only be twelve hundred.
                whole = [mark for mark, number in readings.items() if _is_whole(number)]
                implied |= set(whole) if len(whole) == 1 else set()
        self._is_implied = bool(implied and not marks)
        marks |= implied
        self._mixed = len(marks) > 1
        self._mark = marks.pop() if len(marks) == 1 else None
        self._stated = {"point": ".", "comma": ",", None: None}[source.options.decimal]

    def _choose(self, cell: Cell, kind: Kind, readings: dict[str, Decimal]) -> Decimal:
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        if self._is_implied and self._stated:
            return readings[self._stated]
        if mark := self._mark or self._stated:
            if self._is_implied and (kind != "units" or self._source.part == "forecast"):
                self._warn(cell, readings[mark])
            return readings[mark]
        is_open = kind == "units" and (_is_whole(readings["."]) or self._source.part == "forecast")
        if "," in str(cell) or self._delimiter == ";" or self._mixed or is_open:
            low, high = (f"{number.normalize():f}" for number in sorted(readings.values()))
            raise ValueError(
                f"{quoted(cell)} could mean {low} or {high}: write it without a thousands "
                "separator, or set the option decimal to point or comma"
            )
        if self._delimiter != ",":
            self._warn(cell, readings["."])
        return readings["."]

    def _warn(self, cell: Cell, number: Decimal) -> None:
        if not self._warned:
            self._warned = True
            self._source.warn(
                f"{quoted(cell)} was read as {number.normalize():f}; if that is wrong, set the "
                "option decimal"
            )

    def read(self, cell: Cell, kind: Kind, scale: Decimal = Decimal(1)) -> Decimal:
        """A cell's number, or `ValueError`. `scale` applies unless the cell has its own unit."""
        if isinstance(cell, Unreadable):
            raise ValueError(f"holds {cell}, not a number")
        if isinstance(cell, Decimal):
            number, unit = cell, cell.unit if isinstance(cell, Measured) else ""
        elif written := _written(cell):
            number, unit = self._choose(cell, kind, written.readings), written.unit
        else:
            raise ValueError(f"{quoted(cell)} is not a number")
        is_count = kind in ("units", "quantity")
        if kind == "money" and unit in CURRENCIES:
            self._source.currencies.add(CURRENCIES[unit])
        elif kind == "latency" and unit in MILLISECONDS:
            scale = MILLISECONDS[unit]
        # A format that does not fit is only a style that was dragged too far.
        elif isinstance(cell, str) and unit and not (is_count and unit in COUNTED):
            raise ValueError(f"{quoted(cell)} is not in a unit of {'size' if is_count else kind}")
        try:
            return number if scale == 1 else number * scale
        except ArithmeticError:
            raise ValueError("has too many digits") from None
