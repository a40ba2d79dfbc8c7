"""Subscriptions, and the notices that they are sent."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from mecfed.model.fields import Storable

Event = Literal["federations.published", "bill.issued"]
PUBLISHED: Literal["federations.published"] = "federations.published"
BILL_ISSUED: Literal["bill.issued"] = "bill.issued"


class NoticeData(BaseModel):
    """What a notice is about."""

    run_id: str = Field(description="The run whose result was published.")


class PublicationNotice(BaseModel):
    """Says that a result has been published. It holds nothing of the result."""

    type: Literal["federations.published"] = Field(description="The kind of event.")
    timestamp: datetime = Field(description="When the result was published.")
    data: NoticeData = Field(description="What it is about.")


class BillData(BaseModel):
    """What a notice is about."""

    bill_id: str = Field(description="The new bill.")


class BillNotice(BaseModel):
    """Says that a bill has been issued. It holds nothing of the bill."""

    type: Literal["bill.issued"] = Field(description="The kind of event.")
    timestamp: datetime = Field(description="When the bill was issued.")
    data: BillData = Field(description="What it is about.")


class NewSubscription(BaseModel):
    """Where to send notices."""

    model_config = ConfigDict(extra="forbid")

    url: Annotated[str, Field(max_length=900), Storable] = Field(
        description="An http or https URL at a public address. Redirects are not followed."
    )
    events: list[Event] = Field(
        default=[PUBLISHED],
        min_length=1,
        max_length=20,
        description="What to be told of. Only admins and a bill's two sides are told of it.",
    )


class Subscription(BaseModel):
    """A URL that is told whenever a result is published, or a bill issued."""

    id: str = Field(description="Names the subscription.")
    url: str = Field(description="Where notices are POSTed.")
    events: list[Event] = Field(description="What it is told of.")
    created_at: datetime = Field(description="When it was made.")
    last_delivered_at: datetime | None = Field(description="When a notice was last accepted.")
    last_error: str | None = Field(description="Why the last attempt failed, if it did.")


class IssuedSubscription(Subscription):
    """A new subscription."""

    secret: str = Field(description="Verifies Standard Webhooks signatures. Shown only once.")
