"""What was in force when, and how one result differs from another."""

from datetime import datetime

from pydantic import BaseModel, Field

from mecfed.model.fields import Amount


class Publication(BaseModel):
    """A run became the standing plan, or a period's. After a rollback, a run has more than one."""

    number: int = Field(description="Rises with each publication.")
    run_id: str = Field(description="The run.")
    period: datetime | None = Field(description="Its period's start; `null` for a standing run.")
    previous_run_id: str | None = Field(description="The run that it replaced.")
    published_at: datetime = Field(description="When it was published.")
    replaced_at: datetime | None = Field(
        description="When the next standing run, or the next for its period, was; or when a run "
        "for other slots or times takes over."
    )
    explicit: bool = Field(description="Whether an admin published it, and not its own success.")


class FlowChange(BaseModel):
    """A flow between MSPs, summed over sites and slots, that is not what it was."""

    from_: str = Field(alias="from", description="The MSP that provides the units.")
    to: str = Field(description="The MSP whose users get them.")
    before: int = Field(description="Units in the earlier run; 0 if the flow is new.")
    after: int = Field(description="Units in this run; 0 if the flow has ended.")


class PayoutChange(BaseModel):
    """A payout that is not what it was."""

    msp: str = Field(description="Whose it is.")
    before: Amount | None = Field(description="In the earlier run; `null` if it was not in it.")
    after: Amount | None = Field(description="In this run; `null` if it is not in it.")


class Changes(BaseModel):
    """What differs between two runs. An operator gets the lines that name it."""

    run_id: str = Field(description="This run.")
    previous_run_id: str | None = Field(description="The earlier one; `null` if there is none.")
    stale: bool = Field(description="Whether what this run was made with has changed since.")
    first_slot: int = Field(description="This run's figures leave out the slots before this one.")
    previous_first_slot: int | None = Field(
        description="The same for the earlier run. Unless the two agree, the figures are for "
        "different lengths of time."
    )
    outages: list[str] = Field(
        description="The MSPs whose outages the two runs allow for differently. An operator gets "
        "those in its federation, before or after."
    )
    flows: list[FlowChange] = Field(description="By provider, then by client.")
    payouts: list[PayoutChange] = Field(description="By MSP.")
