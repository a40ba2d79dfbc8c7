"""Telling a file's format from its content: names and extensions are often wrong or missing."""

import re
from typing import Any

from app import codec
from app.errors import InvalidInput
from app.files import delimited, text, workbook
from app.files.source import Sheet, Source

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_JSON = re.compile(r'\s*(\{|\[\s*[\[\]{"]|//|/\*|```json)')


def load(source: Source) -> Sheet | dict[str, Any] | list[Any]:
    """A sheet with at least one row, or JSON data."""
    if source.data.startswith(_OLD_OFFICE):
        raise source.refusal("this is an old .xls or a locked workbook: save it as XLSX or CSV")
    if source.data.startswith(b"PK\x03\x04"):
        sheet = workbook.read(source)
    else:
        content = text.decode(source)
        if _JSON.match(content):
            try:
                data: dict[str, Any] | list[Any] = codec.parse(content)
            except InvalidInput as error:
                raise source.refusal(str(error)) from None
            return data
        sheet = delimited.read(source, content)
    if not sheet.rows:
        raise source.refusal("the file is empty")
    return sheet
