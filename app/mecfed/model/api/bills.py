"""What is owed for time that has passed."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from mecfed.model.api.keys import FirmNumber
from mecfed.model.fields import Amount
from mecfed.model.terms import Time

LineKind = Literal["service", "share", "correction", "rounding"]


class BillLine(BaseModel):
    """Part of a bill's total."""

    kind: LineKind = Field(
        description="`service`: for units. `share`: for the runs' share lines. `correction`: what "
        "later readings change in slots that were billed. `rounding`: what the total needs beyond "
        "the other lines."
    )
    period: datetime | None = Field(description="The start of its period; `null` for rounding.")
    starts_at: datetime = Field(description="When the first slot that it is for begins.")
    ends_at: datetime = Field(description="When the last one ends.")
    flavour: str | None = Field(description="The kind of unit.")
    units: Amount = Field(description="Units billed, or for a correction their change; else 0.")
    amount: Amount = Field(description="Rounded to the currency's minor unit.")


class Bill(BaseModel):
    """What a client owes a provider since the bill before. It never changes."""

    id: str | None = Field(description="Names the bill; `null` in a dry run.")
    number: int | None = Field(
        description="From 1 for each provider, with no gaps; `null` in a dry run."
    )
    issued_at: datetime | None = Field(description="When it was made; `null` in a dry run.")
    provider: str = Field(description="The MSP that is paid.")
    client: str = Field(description="The MSP that pays.")
    provider_firm: FirmNumber = 1
    client_firm: FirmNumber = 1
    currency: str = Field(description="An ISO 4217 code.")
    starts_at: datetime = Field(description="The start of the time that this close is for.")
    ends_at: datetime = Field(description="Its end: the close's `until`.")
    total: Amount = Field(
        description="All that is owed to date, rounded to the minor unit, less all that was billed "
        "before. A negative total is a credit."
    )
    disputed: Amount = Field(
        description="What the higher readings would add, in all of the pair's closed slots that "
        "are still in dispute. It is no part of the total."
    )
    lines: list[BillLine] = Field(description="They add up to the total.")


class Closing(BaseModel):
    """How far to close the books."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    until: Time = Field(description="The end of a slot that has passed.")


class NewBills(BaseModel):
    """What a close issued, or in a dry run would issue."""

    dry_run: bool = Field(description="If true, nothing was stored.")
    items: list[Bill] = Field(description="One for each pair and currency with something new.")
    disputed: dict[str, Amount] = Field(
        description="By currency, the amount still in dispute, also of pairs that get no bill."
    )
