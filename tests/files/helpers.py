import io

import openpyxl
import pytest

from mecfed.errors import InvalidInput
from mecfed.files import reader
from mecfed.files.options import ReadOptions
from mecfed.game import Limits

PARTS = "msps", "latency", "link_cost", "forecast"


def read(max_bytes=10**7, registry=(), terms=None, flags=None, owner=None, now=None, **given):
    """Files as text or bytes, by their part, and any reading options."""
    files = {part: given.pop(part) for part in PARTS if part in given}
    files = {part: data.encode() if isinstance(data, str) else data for part, data in files.items()}
    return reader.read(
        files,
        ReadOptions(**given),
        Limits(),
        max_bytes,
        registry,
        terms=terms,
        flags=flags,
        owner=owner,
        now=now,
    )


def refusal(**given):
    with pytest.raises(InvalidInput) as caught:
        read(**given)
    return [str(fault) for fault in caught.value.faults]


def workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def links(imported, field="latency_ms"):
    sites = (site for profile in imported.profiles for site in profile.resolved_sites())
    return {(site.address, link.to): getattr(link, field) for site in sites for link in site.links}


def sites(imported, field):
    found = (site for profile in imported.profiles for site in profile.resolved_sites())
    return {site.address: getattr(site, field) for site in found}
