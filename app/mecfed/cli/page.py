"""Text and tables that fit the terminal. An amount is never cut: a cut amount is a wrong one."""

import heapq
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from operator import itemgetter
from typing import Any

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

Row = Sequence[Any]

# A table of up to a day's hours is shown whole. A longer one keeps only its top few.
LONG, KEPT = 24, 10
_AMOUNT = re.compile(r"(?<!\S)[-+(]?[0-9][0-9,.]*[):;%]?(?!\S)")
_GAP = 3
_NARROWEST_TEXT = 12


def places_of(numbers: Iterable[int | Decimal]) -> int:
    return max([0, *(-int(Decimal(number).as_tuple().exponent) for number in numbers)])


def figure(number: int | Decimal, places: int = 0) -> str:
    return f"{Decimal(number):,.{places}f}"


class Figure(str):
    """A number that is already written out, for a column that mixes kinds of them."""


class _Column:
    """Numbers are set right, with the same decimals all the way down."""

    def __init__(self, heading: str, cells: Sequence[object]) -> None:
        numbers = [cell for cell in cells if isinstance(cell, int | Decimal)]
        places = places_of(numbers)
        self.heading = heading
        self.is_numeric = bool(numbers) or any(isinstance(c, Figure) for c in cells)
        self.cells = [figure(c, places) if isinstance(c, int | Decimal) else str(c) for c in cells]
        content = max(map(cell_len, self.cells), default=0)
        self.width = max(content, cell_len(heading), 1)
        whole = content if self.is_numeric else min(content, _NARROWEST_TEXT)
        self.least = max([whole, *map(cell_len, heading.split()), 1])
        self.heading_slack = self.width - max(content, self.least)


def _narrow(columns: Sequence[_Column], width: int) -> bool:
    """Wrap long headings, and then the widest text, until the columns fit. False if they cannot."""

    def excess() -> int:
        return sum(column.width + _GAP for column in columns) - _GAP - width

    for column in sorted(columns, key=lambda column: -column.heading_slack):
        column.width -= min(column.heading_slack, max(excess(), 0))
    while excess() > 0:
        if not (loose := [column for column in columns if column.width > column.least]):
            return False
        max(loose, key=lambda column: column.width).width -= 1
    return True


class Page:
    """Standard output, as wide as COLUMNS or the terminal says. `whole` shortens nothing."""

    def __init__(self, *, whole: bool = True, width: int | None = None) -> None:
        # No markup: an id such as [red] is text.
        self._console = Console(markup=False, emoji=False, highlight=False, width=width)
        self.whole = whole

    def _wrapped(self, text: str, indent: int = 0) -> list[str]:
        width = max(self._console.width - indent, 1)
        amounts = _AMOUNT.findall(text)
        lines = Text(text).wrap(self._console, max([width, *map(len, amounts)]), overflow="fold")
        return [line.plain.rstrip() for line in lines]

    def _print(self, lines: Iterable[str], style: str | None = None) -> None:
        self._console.print("\n".join(lines), style=style, soft_wrap=True)

    def say(self, text: str, style: str | None = None) -> None:
        self._print(self._wrapped(text), style)

    def facts(self, facts: Sequence[tuple[str, str]]) -> None:
        """Each text beside its label, or below it where there is little room."""
        indent = max(cell_len(label) for label, _ in facts) + 2
        beside = self._console.width - indent >= 2 * _NARROWEST_TEXT
        for label, text in facts:
            if beside:
                first, *rest = self._wrapped(text, indent)
                start = label + " " * (indent - cell_len(label))
                self._print([start + first, *(" " * indent + line for line in rest)])
            else:
                self.say(f"{label}: {text}" if label else text)

    def table(
        self, title: str | None, headings: Sequence[str], rows: Sequence[Row], spare: str = ""
    ) -> None:
        """If it is too wide, first without the column `spare`, and then with a line a cell."""
        if title:
            self.say(f"\n{title}", "bold")
        columns = [_Column(name, [row[at] for row in rows]) for at, name in enumerate(headings)]
        lines = zip(*(column.cells for column in columns), strict=True)
        if not _narrow(columns, self._console.width):
            if spare and spare in headings:
                at = headings.index(spare)
                headings, *rows = ([*row[:at], *row[at + 1 :]] for row in [headings, *rows])
                return self.table(None, headings, rows)
            for line in lines:
                self.facts([(h, cell) for h, cell in zip(headings, line, strict=True) if cell])
                self.say("")
            return
        grid = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
        for column in columns:
            side: Any = "right" if column.is_numeric else "left"
            grid.add_column(column.heading, justify=side, width=column.width, overflow="fold")
        for line in lines:
            grid.add_row(*line)
        self._console.print(grid)

    def ranked(
        self,
        title: str,
        headings: Sequence[str],
        rows: Sequence[Row],
        by: str,
        csv: str | None = None,
        spare: str = "",
    ) -> None:
        """A table that, if it is long, keeps the rows that are highest in the column `by`."""
        if not rows:
            return
        if self.whole or len(rows) <= LONG:
            self.table(title, headings, rows, spare)
        else:
            at = headings.index(by)
            self.table(title, headings, heapq.nlargest(KEPT, rows, key=itemgetter(at)), spare)
            other = f", or --csv {csv}" if csv else ""
            self.say(
                f"The top {KEPT} of {len(rows):,} rows, by {by.lower()}. For the rest, add "
                f"--all{other}."
            )
