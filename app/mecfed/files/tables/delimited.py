"""CSV and its relatives."""

import csv
import io
import re

from mecfed.files.source import Cell, Sheet, Source, row_of

# Commas come last, because they also occur inside numbers.
_DELIMITERS = "\t;|,"
_SAMPLE = 400_000
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060"
# How Excel stores a line break or another blank. It outlives an export by other programs.
_ESCAPED = re.compile("_x(000[9AD]|0020|00A0)_", re.IGNORECASE)


def tidy(text: str) -> str:
    if "_x00" in text:
        text = _ESCAPED.sub(lambda match: chr(int(match[1], 16)), text)
    return text.strip().strip(_INVISIBLE).strip()


def _delimiter(text: str, least: int) -> str | None:
    """The first that cuts most lines into `least` cells or more, outside quotes."""
    lines = [line for line in re.sub(r'"[^"]*"', "", text[:_SAMPLE]).splitlines() if line.strip()]
    counts = {d: sum(line.strip().count(d) >= least - 1 for line in lines) for d in _DELIMITERS}
    counts["\t"] = sum(line.count("\t") >= least - 1 for line in lines)
    most = max(counts.values())
    enough = max(min(most, 2), 0.6 * most, 1)
    if not (found := next((d for d in _DELIMITERS if counts[d] >= enough), None)):
        return None
    # It lies inside cells if another cuts its lines evenly, and the header above them too.
    cut = [at for at, line in enumerate(lines) if found in line]
    for other in _DELIMITERS.replace(found, "") if cut[0] else "":
        widths = {lines[at].count(other) for at in (cut[0] - 1, *cut)}
        if len(widths) == 1 and min(widths) > (least == 2):
            return other
    return found


def _is_closed(lines: list[str], delimiter: str) -> bool:
    try:
        return bool([*csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)])
    except csv.Error:
        return False


def read(source: Source, text: str, first_row: int = 1) -> Sheet:
    # Excel's own way to declare the delimiter; it does not show as a row.
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(\r\n|\r|\n)', text, re.IGNORECASE):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _delimiter(text, 3 if source.part == "msps" else 2) or _delimiter(text, 2)
    rows, lines, between = [], io.StringIO(text, newline="").readlines(), delimiter or " "
    reader = csv.reader(lines, delimiter=between, skipinitialspace=True)
    number = start = 0
    try:
        for number, fields in enumerate(reader, first_row):
            cells: list[Cell] = [tidy(field) for field in fields]
            if any(cells):
                rows.append(row_of(number, cells))
            # An unclosed quote swallows the rows after it.
            spans_rows = any("\n" in field and between in field for field in fields)
            if spans_rows and not _is_closed(lines[start : reader.line_num], between):
                raise csv.Error("a quote is opened and not closed")
            start = reader.line_num
    except csv.Error as error:
        raise source.refusal(f"row {max(number, first_row)}: {error}") from None
    return Sheet(rows, delimiter)
