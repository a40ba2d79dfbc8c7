"""What firms bill one another."""

from decimal import Decimal
from typing import Literal, NamedTuple

from pydantic import Field

from mecfed.model.fields import Amount
from mecfed.model.result import Document


class InvoiceLine(Document):
    """An amount that one MSP owes another for the period."""

    from_: str = Field(alias="from", description="The MSP that pays.")
    to: str = Field(description="The MSP that is paid.")
    kind: Literal["service", "share"] = Field(
        description="`service`: for units that the payer's users received from the payee. "
        "`share`: what the payouts need beyond that."
    )
    units: int = Field(description="The units billed, over all slots; 0 on a share line.")
    amount: Amount = Field(description="How much.")


class Invoices(Document):
    """Once all lines are paid, each MSP holds exactly its payout."""

    items: list[InvoiceLine] = Field(description="Sorted by payer, payee and kind.")
    warnings: list[str] = Field(description="Each concerns one MSP, as in a result.")


class Delivery(NamedTuple):
    """All of one flavour that a run has one MSP provide to the users of another."""

    provider: str
    client: str
    flavour: str | None
    units: list[int]  # by slot
    cost: Decimal  # the provider's, for compute and links
    revenue: Decimal  # what the client's users pay
