"""A file as it arrives, how to read it, and what was found wrong with it."""

import codecs
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, field_validator

from app.errors import Fault, InvalidInput, Location
from app.model.fields import Lower

Part = Literal["msps", "latency", "link_cost"]
MAX_FAULTS = 1000


class ReadOptions(BaseModel):
    """How to read the files."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    latency_unit: Annotated[Literal["ms", "s"], Lower] | None = Field(
        default=None, description="The unit of the latency file. Milliseconds unless it says."
    )
    symmetric: bool = Field(
        default=False, description="Where only one direction of a link is given, use it for both."
    )
    decimal: Literal["point", "comma"] | None = Field(
        default=None, description="The decimal mark, for a file in which `1,200` could be either."
    )
    encoding: str | None = Field(
        default=None, description="The code page of text that is not Unicode, such as `cp1250`."
    )

    @field_validator("encoding")
    @classmethod
    def _is_a_text_encoding(cls, name: str | None) -> str | None:
        try:
            if name is not None and "a,1".encode(name).decode(name):
                name = codecs.lookup(name).name
        except (LookupError, ValueError):
            name = "unknown"
        # These are transformations of text, and some take quadratic time.
        if name in ("unknown", "idna", "punycode", "unicode-escape", "raw-unicode-escape"):
            raise ValueError("is not a known encoding; try cp1252, cp1250 or cp1251")
        return name


@dataclass(frozen=True)
class Unreadable:
    """A workbook cell that holds neither text nor a number."""

    what: str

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
    terms: dict[str, Any] = field(default_factory=dict)  # those that a JSON market states

    def warn(self, text: str) -> None:
        self.warnings.append(f"{self.part}: {text}")

    def warn_of_skipped(self, rows: set[int]) -> None:
        if rows:
            self.warn(f"skipped as notes or totals: row {some(sorted(rows))}")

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
