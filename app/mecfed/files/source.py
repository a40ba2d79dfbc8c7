"""A file as it arrives, how to read it, and what was found wrong with it."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple, Self, TypeVar

from mecfed.errors import Fault, InvalidInput, Location
from mecfed.files.options import ReadOptions
from mecfed.model.api.imports import Part, Reading

Table = TypeVar("Table")

MAX_FAULTS = 1000
_STOPPED = f"reading stopped after {MAX_FAULTS:,} faults"
# The cell's place and text, numbers, and the site that it is about.
_PARTICULARS = re.compile(r"""^row [^:]*: | \(MSP .*|(?<!\w)('.*?'|".*?")(?!\w)|[-+\d.:]+""")


class OtherTable(InvalidInput):
    """A table that holds nothing of what its file was sent for. Its page may have others."""


@dataclass(frozen=True)
class Unreadable:
    """A workbook cell that holds neither text nor a number."""

    what: str
    value: object = None  # the truth value, date or time, for a column that takes one

    def __str__(self) -> str:
        return self.what


# A Decimal is a number that the format itself typed; text is trimmed.
Cell = str | Decimal | Unreadable


class Row(NamedTuple):
    number: int  # as a spreadsheet shows it
    cells: list[Cell]  # without empty ones at the end
    width: int = 0  # with them

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[int]:
        return [column for column, cell in enumerate(self.cells) if cell != ""]


@dataclass(frozen=True)
class Sheet:
    rows: list[Row]  # without empty ones
    delimiter: str | None = None
    titles: tuple[str, ...] = ()  # its name, or the heading over it on a page
    context: tuple[str, ...] = ()  # a sentence about it and the higher headings, the nearest first


def row_of(number: int, cells: list[Cell]) -> Row:
    width = len(cells)
    while cells and cells[-1] == "":
        cells.pop()
    return Row(number, cells, width)


def letters(column: int) -> str:
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def quoted(cell: object) -> str:
    text = str(cell)
    return repr(text if len(text) <= 70 else f"{text[:67]}...")


def some(items: Sequence[Any], show: Callable[[Any], str] = str, most: int = 5) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(show, items[:most])) + more


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def folded(faults: list[Fault]) -> list[Fault]:
    """One message for a cause that many cells share."""
    kinds: dict[object, list[Fault]] = {}
    for at, fault in enumerate(faults):
        kind = _PARTICULARS.sub("", fault.msg[:600]) if fault.is_of_cell else at
        kinds.setdefault(kind, []).append(fault)
    has_stopped, changed = bool(faults) and faults[-1].msg == _STOPPED, dict[Fault, Fault | None]()
    for first, *rest in kinds.values():
        # In a series of times one cause spoils every row. Elsewhere each cell is mended by hand.
        if len(rest) >= (3 if first.loc[:1] in (("forecast",), ("readings",)) else 20):
            cells = some([f"{fault.loc[2]}{fault.loc[1]}" for fault in rest], most=20)
            more = f"; the same in {cells}" + f", where {_STOPPED}" * has_stopped
            changed |= dict.fromkeys([*rest, *faults[-1:] * has_stopped])
            changed[first] = Fault(first.loc, first.msg + more)
    return [kept for fault in dict.fromkeys(faults) if (kept := changed.get(fault, fault))]


@dataclass
class Source:
    part: Part
    data: bytes
    options: ReadOptions
    max_bytes: int
    others: Collection[Part] = ()  # the files that came with it
    named: set[tuple[str, str]] = field(default_factory=set)  # what they took of `options.columns`
    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # What its amounts are said to be in, and for.
    currencies: set[str] = field(default_factory=set)
    periods: set[str] = field(default_factory=set)
    titles: list[str] = field(default_factory=list)  # the sheet's name, and text above the table
    aliases: dict[str, str] = field(default_factory=dict)  # labels, and the ids taken for them
    reading: Reading | None = None

    def apart(self) -> Self:
        """The same file with no findings yet, to try one of its tables."""
        return type(self)(self.part, self.data, self.options, self.max_bytes, self.others)

    def adopt(self, tried: Self) -> None:
        self.warnings += (text for text in tried.warnings if text not in self.warnings)
        self.currencies |= tried.currencies
        self.periods |= tried.periods
        self.aliases |= tried.aliases
        for fault in tried.faults:
            self._add(fault)

    def report(self, text: str, matched: int, **facts: Any) -> None:
        """Say what was read, once the file has been."""
        facts = {"total": matched, "unit": min(self.currencies, default=None)} | facts
        if matches := [f"{quoted(label)} as {known!r}" for label, known in self.aliases.items()]:
            self.warn(f"labels that are no ids were matched by name: {some(matches)}")
        self.reading = Reading(file=self.part, text=text, matched=matched, **facts)

    def warn(self, text: str) -> None:
        self.warnings.append(f"{self.part}: {text}")

    def without(self, rows: list[Row], notes: set[int]) -> list[Row]:
        if notes:
            self.warn(f"skipped as notes or totals: row {some(sorted(notes))}")
        return [row for row in rows if row.number not in notes]

    def warn_of_ignored(self, headings: Iterable[object]) -> None:
        if named := [heading for heading in headings if heading != ""]:
            self.warn(f"ignored the columns {some(named, quoted)}")

    def _add(self, fault: Fault) -> None:
        self.faults.append(fault)
        if len(self.faults) >= MAX_FAULTS:
            faults, self.faults = self.faults, []
            raise InvalidInput(folded([*faults, Fault((self.part,), _STOPPED)]))

    def fault(self, loc: Location, cause: str) -> None:
        self._add(Fault((self.part, *loc), cause))

    def bad_cell(self, row: int, column: int, heading: object, cause: str) -> None:
        place = f"row {row}, column {letters(column)}" + (f" ({heading})" if heading else "")
        self._add(Fault((self.part, row, letters(column)), f"{place}: {cause}"))

    def check_width(self, rows: list[Row], width: int) -> None:
        """A cell too many may be the second half of a number with a decimal comma."""
        for row in (row for row in rows if len(row.cells) > width):
            self.bad_cell(row.number, len(row.cells) - 1, None, "has no heading")

    def chosen(self, tables: list[Table], titles: list[str]) -> list[Table]:
        """The one that the option `table` asks for, or else all."""
        wanted = (self.options.table or "").strip().casefold()
        if not wanted or len(tables) < 2 or (self.others and self.part in ("msps", "forecast")):
            return tables
        for names in [*map(str.casefold, titles)], [str(n + 1) for n in range(len(tables))]:
            if wanted in names:
                return [tables[names.index(wanted)]]
        listed = [f"{number} {quoted(title)}" for number, title in enumerate(titles, 1)]
        raise self.refusal(f"the option table names none of its tables: {some(listed, most=20)}")

    def refusal(self, cause: str) -> InvalidInput:
        """An error for something that ends the reading of this file."""
        return InvalidInput.at((self.part,), cause)

    def other_table(self, cause: str) -> OtherTable:
        return OtherTable.at((self.part,), cause)
