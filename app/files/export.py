"""A result's plan, payouts and settlements as CSV."""

import csv
import io
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any, Literal

from app.model.result import Flow, Payout, Settlement

Table = Literal["plan", "payouts", "settlements"]

_COLUMNS: dict[Table, list[str]] = {
    "plan": [field.alias or name for name, field in Flow.model_fields.items()],
    "payouts": list(Payout.model_fields),
    "settlements": [field.alias or name for name, field in Settlement.model_fields.items()],
}
TABLES = tuple(_COLUMNS)
# A spreadsheet runs a cell that starts with one of these signs. Where its list separator is a
# semicolon, a cell also starts after each of those.
_FORMULA = re.compile("""(^|;)(?=[ "]*[-=+@＝＋－＠'])""")


def _cell(value: object) -> object:
    if isinstance(value, str):
        return _FORMULA.sub(r"\1'", value)
    return f"{value:f}" if isinstance(value, Decimal) else value


def to_csv(federations: Iterable[Mapping[str, Any]], table: Table) -> bytes:
    """UTF-8 with a byte-order mark, without which Excel misreads accents."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["federation", *_COLUMNS[table]])
    for federation in federations:
        for line in federation[table]:
            writer.writerow(map(_cell, [federation["id"], *(line[n] for n in _COLUMNS[table])]))
    return text.getvalue().encode("utf-8-sig")
