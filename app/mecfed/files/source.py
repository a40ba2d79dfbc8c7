"""A file as it arrives, how to read it, and what was found wrong with it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple, Self

from mecfed.errors import Fault, InvalidInput, Location
from mecfed.files.options import ReadOptions
from mecfed.model.api.imports import Part, Reading

MAX_FAULTS = 1000


class OtherTable(InvalidInput):
    """A table that holds nothing of what its file was sent for. Its page may have others."""


@dataclass(frozen=True)
class Unreadable:
    """A workbook cell that holds neither text nor a number."""

    what: str
    value: object = None  # the truth value, date or time, for a column that takes one

    def __str__(self) -> str:
        return self.what


class Measured(Decimal):
    """A workbook's number whose format shows a unit, such as € or s."""

    unit: str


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


class _CellFault(Fault):
    def __str__(self) -> str:
        return f"{self.loc[0]}: {self.msg}"


@dataclass
class Source:
    part: Part
    data: bytes
    options: ReadOptions
    max_bytes: int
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
        return type(self)(self.part, self.data, self.options, self.max_bytes)

    def adopt(self, tried: Self) -> None:
        self.warnings += (text for text in tried.warnings if text not in self.warnings)
        self.currencies |= tried.currencies
        self.periods |= tried.periods
        self.aliases |= tried.aliases
        for fault in tried.faults:
            self._add(fault)

    def report(self, text: str, **facts: Any) -> None:
        """Say what was read, once the file has been."""
        if matches := [f"{quoted(label)} as {known!r}" for label, known in self.aliases.items()]:
            self.warn(f"labels that are no ids were matched by name: {some(matches)}")
        self.reading = Reading(file=self.part, text=text, **facts)

    def warn(self, text: str) -> None:
        self.warnings.append(f"{self.part}: {text}")

    def warn_of_skipped(self, rows: set[int]) -> None:
        if rows:
            self.warn(f"skipped as notes or totals: row {some(sorted(rows))}")

    def warn_of_ignored(self, headings: Sequence[object]) -> None:
        if headings:
            self.warn(f"ignored the columns {some(headings, quoted)}")

    def _add(self, fault: Fault) -> None:
        self.faults.append(fault)
        if len(self.faults) >= MAX_FAULTS:
            raise self.refusal(f"reading stopped after {MAX_FAULTS:,} faults")

    def fault(self, loc: Location, cause: str) -> None:
        self._add(Fault((self.part, *loc), cause))

    def bad_cell(self, row: int, column: int, heading: object, cause: str) -> None:
        place = f"row {row}, column {letters(column)}" + (f" ({heading})" if heading else "")
        self._add(_CellFault((self.part, row, letters(column)), f"{place}: {cause}"))

    def refusal(self, cause: str) -> InvalidInput:
        """An error for something that ends the reading of this file."""
        return InvalidInput.at((self.part,), cause)

    def other_table(self, cause: str) -> OtherTable:
        return OtherTable.at((self.part,), cause)
