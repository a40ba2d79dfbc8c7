"""A run's slots, totals and sites."""

from datetime import datetime

from pydantic import BaseModel, Field

from mecfed.model.site import Location
from mecfed.model.terms import Terms


class ScheduledFlow(BaseModel):
    """Units that one site provides to the users of another, or to its own."""

    from_: str = Field(alias="from", description="The provider's address.")
    to: str = Field(description="The address whose users get them.")
    units: int = Field(description="How many units.")


class UnservedDemand(BaseModel):
    """Demand at a site that nobody serves."""

    site: str = Field(description="Its address.")
    units: int = Field(description="How many units.")


class ScheduledSlot(BaseModel):
    """Who serves whose users in one slot. An operator gets the lines that name its sites."""

    run_id: str | None = Field(description="The run; `null` before the first is published.")
    slot: int = Field(description="Counting from 0.")
    starts_at: datetime | None = Field(description="When the slot begins; `null` without times.")
    ends_at: datetime | None = Field(description="When the next one begins.")
    flows: list[ScheduledFlow] = Field(description="By provider, then by client.")
    unserved: list[UnservedDemand] = Field(description="By address.")


class ReferenceSlot(BaseModel):
    """One slot of the plan that a steady run kept close to."""

    flows: list[ScheduledFlow] = Field(description="By provider, then by client.")
    unserved: list[UnservedDemand] = Field(description="By address.")


class SlotTotal(BaseModel):
    """What became of the demand in one slot."""

    slot: int = Field(description="Counting from 0.")
    demand: int = Field(description="Units asked for: the sum of the other three.")
    served_locally: int = Field(description="Units served by a site of the users' own MSP.")
    served_by_partners: int = Field(description="Units served by other MSPs.")
    unserved: int = Field(description="Units served by nobody.")


class RunTotals(BaseModel):
    """The demand of all users, or of one MSP's, through the period."""

    run_id: str = Field(description="The run.")
    slots: list[SlotTotal] = Field(description="In order; none if the MSP was not in the run.")


class NamedMsp(BaseModel):
    """An MSP of a run."""

    id: str = Field(description="Its id.")
    name: str | None = Field(description="Its name for people.")


class PlacedSite(BaseModel):
    """A site of a run."""

    address: str = Field(description="`msp/site`, or a flat profile's id.")
    msp: str = Field(description="Whose it is.")
    name: str | None = Field(description="Its name, for admins and its own operator.")
    flavour: str | None = Field(description="The kind of unit.")
    location: Location | None = Field(description="Where it is.")


class RunSites(BaseModel):
    """The MSPs and sites of a run that this key may see."""

    run_id: str = Field(description="The run.")
    terms: Terms = Field(description="The terms under which it was solved.")
    msps: list[NamedMsp] = Field(description="By id.")
    sites: list[PlacedSite] = Field(description="By MSP and address.")
