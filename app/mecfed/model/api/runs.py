"""A run as clients ask for it and see it."""

from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import BaseModel, Field, WithJsonSchema, model_validator

from mecfed.errors import InvalidField
from mecfed.model.fields import Amount, read_by
from mecfed.model.market import Market
from mecfed.model.options import Options
from mecfed.model.periods import NAMES, read_name
from mecfed.model.result import Result, count_formed

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
_PeriodName = Annotated[str | datetime, read_by(read_name), WithJsonSchema({"type": "string"})]


class RunRequest(Options):
    """What to solve, and how. Every field is optional."""

    market: Market | None = Field(
        default=None,
        description="`null` solves the registry, and publishes the result unless `publish` is "
        "`false`. A market makes this a what-if run, which is never published.",
    )
    period: _PeriodName | None = Field(
        default=None,
        description=f"Plans this period with its forecasts and outages: {NAMES}. `null` makes a "
        "standing run, which holds for every period that has no plan of its own.",
    )

    @model_validator(mode="after")
    def _only_the_registry_has_periods(self) -> Self:
        if self.market is not None and self.period is not None:
            raise InvalidField.at(("period",), "is for the registry: leave it out beside a market")
        return self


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
    period: datetime | None = Field(description="Its period's start; `null` for a standing run.")
    first_slot: int = Field(description="The slots before this one had ended, and are empty.")
    reference_run_id: str | None = Field(description="The plan that a steady run keeps close to.")
    options: Options = Field(description="Its options, with the defaults filled in.")
    created_at: datetime = Field(description="When it was submitted.")
    started_at: datetime | None = Field(description="When solving last began.")
    finished_at: datetime | None = Field(description="When it ended.")
    error: str | None = Field(description="Why it failed.")
    summary: Summary | None = Field(description="Its result in brief, once it has succeeded.")
    result: Result | None = Field(description="Its result, once it has succeeded; not in lists.")
