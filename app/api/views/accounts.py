"""Invoices and statements."""

from collections import defaultdict
from datetime import datetime
from typing import Any

from pydantic import BaseModel, Field

from app import codec
from app.api.replies import Page
from app.model.fields import id_key
from app.model.invoices import InvoiceLine
from app.model.result import own_warnings
from app.model.statement import Statement
from app.model.terms import Terms
from app.store.runs import Run

Line = dict[str, Any]


class Period(BaseModel):
    """What the amounts are for. Each repetition of the period costs the same again."""

    slots: int = Field(description="How many slots it has.")
    slot_minutes: int | None = Field(description="The length of each.")
    starts_at: datetime | None = Field(description="When it begins, as the run's terms say.")
    ends_at: datetime | None = Field(description="When it ends; `null` without times.")


class Heading(BaseModel):
    run_id: str | None = Field(description="The run; `null` before the first is published.")
    currency: str | None = Field(description="As the run's terms name it.")
    period: Period = Field(description="What the amounts are for.")


class InvoicePage(Page[InvoiceLine], Heading):
    """Who pays whom. An operator gets the lines that name it."""

    warnings: list[str] = Field(description="About the invoices; an operator gets its own.")


class RunStatement(Statement, Heading):
    """`revenue` − `costs` − `paid` + `received` = `payout`, exactly."""


def heading(run: Run | None, terms: Terms) -> dict[str, Any]:
    period = {"slots": terms.slots, "slot_minutes": terms.slot_minutes}
    times = {"starts_at": terms.starts_at, "ends_at": terms.ends_at}
    return {"run_id": run and run.id, "currency": terms.currency, "period": period | times}


class InvoiceIndex:
    def __init__(self, document: bytes = b'{"items":[],"warnings":[]}') -> None:
        stored = codec.loads(document)
        self._lines: list[Line] = stored["items"]
        self._warnings: list[str] = stored["warnings"]
        self._by_msp: dict[str, list[Line]] = defaultdict(list)
        for line in self._lines:
            for end in "from", "to":
                self._by_msp[id_key(line[end])].append(line)

    def lines(self, only: str | None) -> list[Line]:
        return self._lines if only is None else self._by_msp.get(id_key(only), [])

    def warnings(self, only: str | None) -> list[str]:
        """`only` must be spelled as in the run."""
        return self._warnings if only is None else own_warnings(self._warnings, only)
