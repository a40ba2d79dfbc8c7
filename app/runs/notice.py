"""What subscribers are sent."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

PUBLISHED: Literal["federations.published"] = "federations.published"


class NoticeData(BaseModel):
    """What a notice is about."""

    run_id: str = Field(description="The run whose result was published.")


class PublicationNotice(BaseModel):
    """Says that a result has been published. It holds nothing of the result."""

    type: Literal["federations.published"] = Field(description="The kind of event.")
    timestamp: datetime = Field(description="When the result was published.")
    data: NoticeData = Field(description="What it is about.")
