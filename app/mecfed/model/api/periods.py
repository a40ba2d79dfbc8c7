"""Periods and outages."""

from datetime import datetime

from pydantic import BaseModel, ConfigDict, Field

from mecfed.model.fields import MspId, Units
from mecfed.model.periods import Status
from mecfed.model.terms import Time


class PlanInForce(BaseModel):
    """A time for which one run was, or will be, in force."""

    run_id: str = Field(description="The run.")
    starts_at: datetime = Field(description="From when.")
    ends_at: datetime = Field(description="Until when, unless another is published before.")


class PeriodState(BaseModel):
    """One period, and how far its planning has come."""

    starts_at: datetime = Field(description="When it begins. This names it.")
    ends_at: datetime = Field(description="When the next one begins.")
    closes_at: datetime = Field(description="Its gate: until then operators may send forecasts.")
    status: Status = Field(description="`open` until its gate, then `closed` until it begins.")
    stale: bool = Field(
        description="Whether the registry, or the period's forecasts or outages, differ from what "
        "its last plan was made with."
    )
    forecasts: list[str] = Field(
        description="The MSPs that sent one; an operator sees only itself."
    )
    plans: list[PlanInForce] = Field(description="In order of time.")
    note: str | None = Field(
        description="Why the broker's own last run for it, at the gate or as a re-plan, is not in "
        "force; `null` if none is outstanding."
    )


class NewOutage(BaseModel):
    """A time in which a site can give less than it offered. Every field is optional."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    site: MspId | None = Field(default=None, description="Its id; `null` for each of the MSP's.")
    starts_at: Time | None = Field(default=None, description="From when; `null` for now.")
    ends_at: Time | None = Field(
        default=None, description="Until when; `null` for until further notice."
    )
    capacity: Units = Field(default=0, description="The most that a site can give meanwhile.")


class Outage(BaseModel):
    """Until it has ended, it caps every slot that it touches."""

    id: str = Field(description="Names the outage.")
    msp: str = Field(description="Whose it is.")
    site: str | None = Field(description="The site's id; `null` for each of the MSP's.")
    starts_at: datetime = Field(description="From when.")
    ends_at: datetime | None = Field(description="Until when; `null` for until further notice.")
    capacity: int = Field(description="The most that a site can give meanwhile.")
    declared_at: datetime = Field(description="When the broker was told.")
    withdrawn: bool = Field(description="Whether it was ended early, with DELETE.")

    @property
    def address(self) -> str:
        return f"{self.msp}/{self.site}" if self.site else self.msp
