"""The change log."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from mecfed.model.api.keys import Role
from mecfed.model.fields import is_none


class Change(BaseModel):
    """One change to one profile, or to what `subject` names."""

    at: datetime = Field(description="When it was made.")
    msp: str = Field(description="The profile's id; empty for the terms and for a publication.")
    action: Literal["created", "updated", "deleted", "published"] = Field(
        description="What was done."
    )
    key_id: str = Field(
        description="The key that did it, which may since have been revoked; `gate` or `re-plan` "
        "for the broker itself."
    )
    key_name: str | None = Field(description="That key's name.")
    role: Role = Field(description="That key's role.")
    subject: Literal["terms", "publication", "forecast", "outage"] | None = Field(
        default=None, exclude_if=is_none, description="What was changed, if not a profile."
    )
    site: str | None = Field(
        default=None, exclude_if=is_none, description="The site, if it was changed by itself."
    )
    run_id: str | None = Field(
        default=None, exclude_if=is_none, description="The run that was published."
    )
    period: datetime | None = Field(
        default=None, exclude_if=is_none, description="The start of a forecast's or plan's period."
    )
    outage: str | None = Field(default=None, exclude_if=is_none, description="The outage's id.")
