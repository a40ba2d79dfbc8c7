"""A run's invoices and statements."""

from datetime import datetime

from pydantic import BaseModel, Field

from mecfed.model.api.pages import Page
from mecfed.model.invoices import InvoiceLine
from mecfed.model.statement import Statement


class Period(BaseModel):
    """What the amounts are for. Under a standing run, each period costs the same again."""

    slots: int = Field(description="How many slots it has.")
    slot_minutes: int | None = Field(description="The length of each.")
    starts_at: datetime | None = Field(description="When it begins.")
    ends_at: datetime | None = Field(description="When it ends; `null` without times.")
    first_slot: int | None = Field(
        default=None, description="Only if the amounts leave out the slots before this one."
    )


class Heading(BaseModel):
    run_id: str | None = Field(description="The run; `null` before the first is published.")
    currency: str | None = Field(description="As the run's terms name it.")
    period: Period = Field(description="What the amounts are for.")


class InvoicePage(Page[InvoiceLine], Heading):
    """Who pays whom. An operator gets the lines that name it."""

    warnings: list[str] = Field(description="About the invoices; an operator gets its own.")


class RunStatement(Statement, Heading):
    """`revenue` − `costs` − `paid` + `received` = `payout`, exactly."""
