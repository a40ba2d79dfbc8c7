"""What the two sides report, and the usage that follows from it."""

from datetime import datetime
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from mecfed.model.api import imports
from mecfed.model.api.keys import FirmNumber
from mecfed.model.fields import Amount, Batched, MspId, Quantity, is_none
from mecfed.model.site import Flavour
from mecfed.model.terms import Time

Side = Literal["provider", "client", "admin"]
Status = Literal["planned", "reported", "agreed", "disputed", "ruled", "unplanned"]

REPORTING_DAYS = 62
# They are stored in one transaction, for which every other writer waits.
MOST_READINGS = 200_000
MOST_SHOWN = 100


class NewReading(BaseModel):
    """What one MSP served the users of another in one slot."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    provider: MspId = Field(description="The MSP that served.")
    client: MspId = Field(description="The MSP whose users were served.")
    at: Time = Field(description="Any time in a slot that has begun.")
    units: Quantity = Field(description="Units served in the whole slot. Decimals are allowed.")
    failed: Annotated[Quantity, BeforeValidator(lambda value: 0 if value is None else value)] = (
        Field(default=Decimal(0), description="Units asked for and not served.")
    )
    flavour: Flavour | None = Field(default=None, description="The kind of unit, if it has one.")


class NewReadings(BaseModel):
    """Readings to store, all or none. An admin's are rulings."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    items: Annotated[list[NewReading], Batched] = Field(
        description=f"At most {MOST_READINGS:,}, and one for each pair, flavour and slot."
    )


class Reported(BaseModel):
    """One side's figures for a slot."""

    units: Amount = Field(description="Units served.")
    failed: Amount = Field(description="Units asked for and not served.")


class _OfASlot(BaseModel):
    provider: str = Field(description="The MSP that serves, and is paid.")
    client: str = Field(description="The MSP whose users are served, and that pays.")
    flavour: str | None = Field(description="The kind of unit.")
    starts_at: datetime = Field(description="When the slot begins.")
    ends_at: datetime = Field(description="When it ends.")


class PlacedReading(Reported, _OfASlot):
    """A reading in its slot."""

    side: Side = Field(description="Whose it is. An admin's is a ruling.")


class RecordedReading(PlacedReading):
    """A reading as it was received. A later one from the same side counts in its place."""

    received_at: datetime = Field(description="When it was stored.")
    key_id: str | None = Field(description="The key that sent it; `null` except for an admin.")


class ReadingsReport(BaseModel):
    """What was stored, or in a dry run would be."""

    dry_run: bool = Field(description="If true, nothing was stored.")
    count: int = Field(description="How many readings there are.")
    items: list[PlacedReading] = Field(description=f"The first {MOST_SHOWN}, as they were read.")
    warnings: list[str] = Field(description="What was guessed, skipped or will not be billed.")
    read: list[imports.Reading] | None = Field(
        default=None, exclude_if=is_none, description="How the file was read, if one was sent."
    )


class UsageRow(_OfASlot):
    """What one pair planned, reported and owes for one flavour in one slot."""

    provider_firm: FirmNumber = 1
    client_firm: FirmNumber = 1
    planned: Amount = Field(description="Each run's units, by the part of the slot that it held.")
    provider_reading: Reported | None = Field(description="The provider's latest.")
    client_reading: Reported | None = Field(description="The client's latest.")
    ruling: Reported | None = Field(description="An admin's latest, which outweighs both.")
    billed: Amount = Field(description="The units that are paid for.")
    rate: Amount | None = Field(description="For one unit; `null` if the usage is `unplanned`.")
    amount: Amount = Field(description="`billed` × `rate`. Bills use it before any rounding.")
    disputed: Amount = Field(description="How much more the higher reading would come to.")
    currency: str | None = Field(description="Of the amounts; `null` where no run was billed.")
    status: Status = Field(
        description="`planned`: nobody has reported. `reported`: one side has. `agreed`: both, "
        "within the tolerance. `disputed`: further apart, so the lower counts. `ruled`: an admin "
        "has. `unplanned`: no run has a rate for it, so it is not billed."
    )
