"""A run as clients ask for it and see it."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from mecfed.model.fields import Amount
from mecfed.model.market import Market
from mecfed.model.options import Options
from mecfed.model.result import Result, count_formed

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]


class RunRequest(Options):
    """What to solve, and how. Every field is optional."""

    market: Market | None = Field(
        default=None,
        description="`null` solves the registry, and publishes the result unless `publish` is "
        "`false`. A market makes this a what-if run, which is never published.",
    )


class Summary(BaseModel):
    """A result in brief."""

    social_welfare: Amount = Field(description="The total profit of all federations.")
    optimal_welfare: Amount = Field(description="The highest total profit that any plan reaches.")
    federations: int = Field(description="Federations of two or more MSPs.")
    stability: Literal["stable", "blocked", "unknown"] = Field(description="The verdict.")

    @classmethod
    def of(cls, result: Result) -> "Summary":
        return cls(
            social_welfare=result.social_welfare,
            optimal_welfare=result.optimal_welfare,
            federations=count_formed(result),
            stability=result.stability.status,
        )


class Run(BaseModel):
    """One solve of the market as it was when the run was submitted."""

    id: str = Field(description="Names the run.")
    status: Status = Field(description="Where the run is in its life.")
    progress: float = Field(description="The share of the work done, from 0 to 1.")
    stage: str | None = Field(description="What it is doing, while it runs.")
    what_if: bool = Field(description="Whether it brought its own market, and so is not published.")
    options: Options = Field(description="Its options, with the defaults filled in.")
    created_at: datetime = Field(description="When it was submitted.")
    started_at: datetime | None = Field(description="When solving last began.")
    finished_at: datetime | None = Field(description="When it ended.")
    error: str | None = Field(description="Why it failed.")
    summary: Summary | None = Field(description="Its result in brief, once it has succeeded.")
    result: Result | None = Field(description="Its result, once it has succeeded; not in lists.")
