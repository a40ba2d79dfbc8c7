"""Tables inside a document: Markdown, its code fences, ruled text and HTML."""

import html
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from html.parser import HTMLParser

from mecfed.errors import InvalidInput
from mecfed.files.source import Cell, Row, Sheet, Source, row_of
from mecfed.files.tables import delimited

FENCE = re.compile(r"^[ >]{0,8}(?:```|~~~)[^\n\r]*", re.MULTILINE)

_BARS = str.maketrans("│┃║", "|||")
_RULE = re.compile(r"[ \t>|+:=\-–—\u2500-\u257f]+")
_HAS_RULE = re.compile(r"[|+][ \t:]{0,9}[-=]|[-=][ \t:]{0,9}[|+]|[─━═]{2}")
_HTML = re.compile(r"<table[\s>]", re.IGNORECASE)
_LINK = re.compile(r"!?\[([^\[\]]*)\](?:\((?:[^()]|\([^()]*\))*\)|\[[^\[\]]*\])")
_EMPHASIS = re.compile(r"(?<![\w\\])(\*{1,3}|_{1,3}|`+)(?=\S)(.{1,150}?)(?<=[^\s\\])\1(?!\w)")
_UNIT_IN_PROSE = re.compile(r"\((?:ms|µs|μs)\)|\bin (?:ms|(?:milli|micro|nano)?seconds)\b")
_ABOUT_A_TABLE = re.compile(r"\b(table|matrix|below|following)\b|:$", re.IGNORECASE)
_LONGEST_MARKUP = 1000
_WIDEST_SPAN = 100
# Rows that span many others fill them all, so a few bytes could stand for millions of cells.
_FILLED_WITHIN = 20


def _plain(text: str) -> str:
    """A Markdown cell as a reader sees it."""
    if len(text) <= _LONGEST_MARKUP and re.search(r"[<\[*_`\\&~]", text):
        text = re.sub(r"<br\s*/?>", "\n", text, flags=re.IGNORECASE)
        text = re.sub(r"<sup>.*?</sup>|\[\^\w+\]|~~.*?~~|</?[a-zA-Z][^<>]*>", "", text)
        text = _LINK.sub(r"\1", text)
        for _ in range(3):
            text = _EMPHASIS.sub(r"\2", text)
        text = html.unescape(re.sub(r"\\([!-/:-@\[-`{-~])", r"\1", text))
    return delimited.tidy(text)


def _is_rule(line: str) -> bool:
    # Bars with single dashes between them can also be a row that says "no link".
    drawn = re.search(r"--|==|:-|-:|[─━═]", line)
    return bool(drawn and _RULE.fullmatch(line))


def _barred(block: list[tuple[int, str]]) -> list[Row]:
    """The rows of lines with bars, if a rule shows them to be a table."""
    lines = [(n, line.translate(_BARS).lstrip("> \t").rstrip()) for n, line in block]
    # Right under the header, Markdown takes single dashes for a rule too.
    under = [(n, line) for n, line in lines[1:2] if line.count("|") == lines[0][1].count("|")]
    short = {n for n, line in under if re.fullmatch(r"\|( ?-+ ?\|)+", line)}
    rules = short | {n for n, line in block if _is_rule(line)}
    if not any(re.search(r"[|+\u2500-\u257f]", line) for n, line in block if n in rules):
        return []
    lines = [(n, line) for n, line in lines if n not in rules]
    # Without outer bars, a header that starts with one has an empty corner.
    outer = 2 * sum(line.startswith("|") for _, line in lines) > len(lines)
    rows = []
    for number, line in lines:
        texts = re.split(r"(?<!\\)\|", line.removeprefix("|") if outer else line)
        if outer and not texts[-1]:
            texts.pop()
        rows.append(row_of(number, [*map(_plain, texts)]))
    return [row for row in rows if row.cells]


class _HtmlTables(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: list[tuple[str, list[tuple[int, list[str]]]]] = []
        self._title: list[str] = []
        self._text: list[str] | None = None  # of the cell or heading that is open
        self._span = 0  # of the cell that is open
        self._from_above: dict[int, tuple[int, str]] = {}  # by column: rows still to fill
        self._down = 1

    def _close(self) -> None:
        if self._span and self._text is not None:
            row, text = self.tables[-1][1][-1][1], "".join(self._text)
            self._from_above[len(row)] = self._down - 1, text
            row += [text] + [""] * (self._span - 1)
            self._fill(row)
        self._text, self._span = None, 0

    def _fill(self, row: list[str]) -> None:
        while len(row) < _FILLED_WITHIN and (above := self._from_above.get(len(row))) and above[0]:
            self._from_above[len(row)] = above[0] - 1, above[1]
            row.append(above[1])

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("table", "tr", "td", "th"):
            self._close()
        if tag == "table":
            self.tables.append(("".join(self._title).strip(), []))
            self._from_above = {}
        elif tag == "tr" and self.tables:
            row: list[str] = []
            self.tables[-1][1].append((len(self.tables[-1][1]) + 1, row))
            self._fill(row)
        elif tag in ("td", "th") and self.tables and self.tables[-1][1]:
            spans = {k: int(v) for k, v in attrs if v and re.fullmatch("[1-9][0-9]{0,3}", v)}
            self._text, self._down = [], spans.get("rowspan", 1)
            self._span = min(spans.get("colspan", 1), _WIDEST_SPAN)
        elif re.fullmatch("h[1-6]", tag) and not self._span:
            self._text = self._title = []
        elif tag in ("br", "p", "div") and self._text is not None:
            self._text.append("\n")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("table", "tr", "td", "th") or (re.fullmatch("h[1-6]", tag) and not self._span):
            self._close()

    def handle_data(self, data: str) -> None:
        if self._text is not None:
            self._text.append(re.sub(r"\s+", " ", data))


def _from_html(text: str) -> Iterator[Sheet]:
    parser = _HtmlTables()
    parser.feed(text)
    for title, lines in parser.tables:
        rows = (row_of(n, list[Cell](map(delimited.tidy, cells))) for n, cells in lines)
        yield Sheet([row for row in rows if row.cells], titles=(title,))


def _heading(line: str, before: list[str]) -> tuple[int, str] | None:
    """The level and text of a heading, marked with # or by a line drawn under it."""
    if line.startswith("#"):
        return len(line) - len(line.lstrip("#")), _plain(line.strip("# "))
    above = "".join(before).strip()
    if above and "|" not in above and re.fullmatch("={3,}|-{3,}", line.strip()):
        return 1 if "=" in line else 2, _plain(above)
    return None


def _from_markdown(source: Source, text: str) -> Iterator[Sheet]:
    titles: tuple[str, ...] = ("",)
    outline: dict[int, str] = {}  # the headings in force, by level
    sentence = ""
    block: list[tuple[int, str]] = []
    fenced: list[str] | None = None
    fence_has_table = False
    lines = re.split(r"\r\n|\r|\n", text)
    # The two lines more close a table and a fence that the text leaves open.
    for number, line in enumerate([*lines, "", "```"], 1):
        if "|" in line.translate(_BARS) or (block and _is_rule(line)):
            block.append((number, line))
        else:
            if rows := _barred(block):
                fence_has_table = True
                yield Sheet(rows, "|", titles, (sentence, *reversed(outline.values())))
                sentence = ""
            block = []
        if FENCE.match(line):
            if fenced and not fence_has_table:
                # Most fences hold code.
                with suppress(InvalidInput):
                    sheet = delimited.read(source, "\n".join(fenced), number - len(fenced))
                    yield replace(sheet, titles=titles)
            fenced, fence_has_table = [] if fenced is None else None, False
        elif fenced is not None:
            fenced.append(line)
        elif not block and (heading := _heading(line, lines[number - 2 : number - 1])):
            level, title = heading
            outline = {at: text for at, text in outline.items() if at < level} | {level: title}
            titles, sentence = (title,), ""
        elif line.strip() and not block:
            sentence = line if _ABOUT_A_TABLE.search(line) else sentence
            # Of prose, only a short caption or a phrase about the unit bears on the table.
            caption = [_plain(line)] if len(line.split()) <= 6 else _UNIT_IN_PROSE.findall(line)
            titles = (titles[0], *(caption or titles[1:]))


def read(source: Source, text: str) -> list[Sheet]:
    """The tables of a page; none if the text is no page."""
    tables = list(_from_html(text)) if _HTML.search(text) else []
    if _HAS_RULE.search(text) or FENCE.search(text):
        tables += _from_markdown(source, text)
    return [table for table in tables if any(len(row.filled) > 1 for row in table.rows)]
