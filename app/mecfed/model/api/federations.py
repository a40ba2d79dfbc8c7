"""The published result, as each role gets it."""

from datetime import datetime
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, create_model

from mecfed.model.api.runs import Run
from mecfed.model.result import Flow, Payout, Result, Settlement


class _Stamp(BaseModel):
    run_id: str | None = Field(description="The published run; `null` before the first.")
    computed_at: datetime | None = Field(description="When that run ended.")
    stale: bool = Field(
        description="Whether the registry, or its period's forecasts or outages, changed since."
    )


class Published(Result, _Stamp):
    """The whole published result, for admins and readers."""


# In place of a result, before the first is published.
NOTHING_YET: dict[str, Any] = dict.fromkeys(Result.model_fields)
NOTHING_YET |= {"federations": [], "warnings": []}

_EMPTY_FIELDS: dict[str, Any] = {
    name: (None, Field(description="`null`."))
    if value is None
    else (list[str], Field(max_length=0, description="Empty."))
    for name, value in NOTHING_YET.items()
}

Unpublished = create_model(
    "Unpublished",
    __base__=_Stamp,
    __doc__="What admins and readers get before any run has succeeded.",
    **_EMPTY_FIELDS,
)


class OwnFederation(BaseModel):
    """An operator's part of its federation."""

    model_config = ConfigDict(extra="forbid")

    id: str = Field(description="The federation's first member in sorted order.")
    members: list[str] = Field(description="Its MSPs, sorted.")
    plan: list[Flow] = Field(description="The flows from or to the operator's MSP.")
    payouts: list[Payout] = Field(description="The operator's own payout.")
    settlements: list[Settlement] = Field(description="What it pays or is paid.")


class OwnPart(BaseModel):
    """An operator's part of a result."""

    model_config = ConfigDict(extra="forbid")

    federations: list[OwnFederation] = Field(description="Its own; none if it was not in the run.")
    warnings: list[str] = Field(description="Those about its own profile.")


class OwnResult(OwnPart, _Stamp):
    """An operator's part of the published result."""


class OwnRun(Run):
    """A run that is or was in force, as an operator sees it: `options.structure` is `null`."""

    summary: None = Field(description="`null`: an operator sees no totals.")
    result: OwnPart = Field(description="Its part of the result.")  # type: ignore[assignment]
