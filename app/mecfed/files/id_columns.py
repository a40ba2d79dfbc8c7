"""Finding the columns that name sites, by their cells."""

import re
from collections import Counter
from typing import NamedTuple

from mecfed.files.labels import Labels
from mecfed.files.numbers import is_number, is_value
from mecfed.files.source import Row
from mecfed.model.fields import id_key

ARROW = re.compile(r"<[-=]{1,3}>|[↔⇄⟷]|[-=]{1,3}>|[→⟶➔➡]| to | [-–—] ")

_SAMPLED_ROWS = 5_000
_WITHIN = 40


class IdColumn(NamedTuple):
    at: int
    msp_at: int | None = None  # where the MSP has a column of its own
    half: int | None = None  # where one cell holds both ends of a link

    @property
    def columns(self) -> list[int]:
        return [self.at] if self.msp_at is None else [self.msp_at, self.at]

    def of(self, row: Row) -> str:
        text = str(row.at(self.at))
        if self.half is not None:
            return [*ARROW.split(text, 1), ""][self.half].strip()
        if self.msp_at is None or "/" in text:
            return text
        return "/".join(filter(None, (str(row.at(self.msp_at)), text)))


def sample(rows: list[Row]) -> list[Row]:
    return rows[:: len(rows) // _SAMPLED_ROWS + 1]


def _with_msps(rows: list[Row], width: int, labels: Labels) -> list[IdColumn]:
    """Each column of MSPs that have sites, with the column that completes their addresses."""
    found: list[IdColumn] = []
    for msp_at in range(width):
        owned = [row for row in rows if id_key(str(row.at(msp_at))) in labels.with_sites][:200]
        if not owned or any(msp_at == column.at for column in found):
            continue
        taken = {msp_at, *(at for column in found for at in column.columns)}
        # The most addresses; then the nearest column, and the one on the right before the left.
        scores = {
            at: (
                sum(labels.is_id(f"{row.at(msp_at)}/{row.at(at)}") for row in owned),
                -abs(at - msp_at - 0.1),
            )
            for at in range(width)
            if at not in taken
        }
        if scores and scores[at := max(scores, key=scores.__getitem__)][0]:
            found.append(IdColumn(at, msp_at))
    return found


def find(rows: list[Row], labels: Labels) -> list[IdColumn]:
    """Columns that hold some ids and mostly no values, from left to right."""
    every, rows = rows, sample(rows)
    width = min(max((len(row.cells) for row in rows), default=0), _WITHIN)
    cells = [Counter(row.at(at) for row in rows) for at in range(width)]
    found = _with_msps(rows, width, labels) if labels.with_sites else []
    taken = {at for column in found for at in column.columns}
    for at, seen in enumerate(cells):
        # An id such as NA is no blank.
        texts = {
            cell: count
            for cell, count in seen.items()
            if not is_value(cell) or (labels.is_id(cell) and not is_number(cell))
        }
        if at in taken or 2 * sum(texts.values()) <= len(rows):
            continue
        halves = [ARROW.split(str(cell), 1) for cell in texts if not labels.is_id(cell)]
        if any(len(two) == 2 and len({*map(labels.key, two)} - {None}) == 2 for two in halves):
            found += [IdColumn(at, half=0), IdColumn(at, half=1)]
        # The few rows that name the market's sites may lie anywhere in a long list.
        elif any(row.at(at) in labels and not is_number(row.at(at)) for row in every):
            found.append(IdColumn(at))
    return sorted(_distinct(found, every, labels), key=lambda column: (column.at, column.half))


def _distinct(found: list[IdColumn], rows: list[Row], labels: Labels) -> list[IdColumn]:
    """Of columns that name the same site, as an id and a display name do, the surer one."""

    def repeats(one: IdColumn, other: IdColumn) -> bool:
        keys = ((labels.key(one.of(row)), labels.key(other.of(row))) for row in rows)
        agree = (a == b for a, b in keys if a and b)
        return next(agree, False) and all(agree)

    kept: list[IdColumn] = []
    ids = {column: sum(labels.is_id(column.of(row)) for row in sample(rows)) for column in found}
    for column in sorted(found, key=ids.__getitem__, reverse=True):
        if not any(repeats(column, other) for other in kept):
            kept.append(column)
    return kept
