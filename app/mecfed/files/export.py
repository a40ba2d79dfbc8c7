"""A result's plan, payouts and settlements, its schedule and its invoices as CSV."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from decimal import Decimal
from typing import Any, Literal

from mecfed.model.invoices import InvoiceLine
from mecfed.model.result import Flow, Payout, Settlement
from mecfed.model.schedule import SlotPlan
from mecfed.model.terms import Terms

ResultTable = Literal["plan", "payouts", "settlements"]
Table = Literal[ResultTable, "schedule", "invoices"]

_COLUMNS: dict[ResultTable, list[str]] = {
    "plan": [field.alias or name for name, field in Flow.model_fields.items()],
    "payouts": list(Payout.model_fields),
    "settlements": [field.alias or name for name, field in Settlement.model_fields.items()],
}
_INVOICE = [field.alias or name for name, field in InvoiceLine.model_fields.items()]
# A spreadsheet runs a cell that starts with one of these signs. Where its list separator is a
# semicolon, a cell also starts after each of those.
_FORMULA = re.compile("""(^|;)(?=[ "]*[-=+@＝＋－＠'])""")


def _cell(value: object) -> object:
    if isinstance(value, str):
        return _FORMULA.sub(r"\1'", value)
    if isinstance(value, datetime):
        return value.isoformat().replace("+00:00", "Z")
    return f"{value:f}" if isinstance(value, Decimal) else value


def csv_rows(rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, row) for row in rows)
    return text.getvalue().encode()


def _headings(*names: str) -> bytes:
    """UTF-8 with a byte-order mark, without which Excel misreads accents."""
    return codecs.BOM_UTF8 + csv_rows([names])


def to_csv(federations: Iterable[Mapping[str, Any]], table: ResultTable) -> bytes:
    return _headings("federation", *_COLUMNS[table]) + csv_rows(
        [federation["id"], *(line[name] for name in _COLUMNS[table])]
        for federation in federations
        for line in federation[table]
    )


def schedule_parts(schedule: Iterable[SlotPlan]) -> Iterator[bytes]:
    """One file, a slot at a time, since it may have millions of rows."""
    yield _headings("slot", "from", "to", "units")
    for slot, plan in enumerate(schedule):
        yield csv_rows((slot, flow.from_, flow.to, flow.units) for flow in plan.flows)


def invoices_csv(lines: Iterable[Mapping[str, Any]], terms: Terms) -> bytes:
    """Each row carries the currency and the period, so that it can be booked by itself."""
    common = terms.currency, terms.starts_at, terms.ends_at
    return _headings(*_INVOICE, "currency", "starts_at", "ends_at") + csv_rows(
        [*(line[name] for name in _INVOICE), *common] for line in lines
    )
