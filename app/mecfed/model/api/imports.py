"""What an import did."""

from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, Field

from mecfed.model.fields import is_none

Part = Literal["msps", "latency", "link_cost", "forecast", "readings"]
MOST_CHANGES = 1000


class Reading(BaseModel):
    """How one file was read, so that a wrong guess is seen at once."""

    file: Part = Field(description="Which of the files.")
    text: str = Field(description="All of this in one sentence.")
    layout: str = Field(description="What the file was taken for.")
    direction: str | None = Field(default=None, description="Who serves whom, for links.")
    column: str | None = Field(default=None, description="Where the values were taken from.")
    unit: str | None = Field(default=None, description="The unit that they were taken to be in.")
    matched: int = Field(description="Links, or else sites, that were read.")
    total: int = Field(description="Those that the file holds, matched or not.")


class ValueChange(BaseModel):
    """One value that an import changes."""

    msp: str | None = Field(description="Whose it is; `null` for a term of the market.")
    site: str | None = Field(description="The site, if the value is a site's own.")
    field: str = Field(description="The field's name, or `site` for one that is added or removed.")
    address: str | None = Field(description="For `links` and `inbound`, the other end.")
    old: Any = Field(description="The value before, as JSON; `null` if it was not set.")
    new: Any = Field(description="The value afterwards.")


class Update(BaseModel):
    """A profile that an import changes."""

    id: str = Field(description="The MSP.")
    fields: list[str] = Field(description="The fields that differ.")


def _explained(meaning: str) -> Any:
    return Field(default=None, exclude_if=is_none, description=f"{meaning}; only with `explain`.")


class ImportReport(BaseModel):
    """What an import did, or in a dry run would do."""

    dry_run: bool = Field(description="If true, nothing was stored.")
    added: list[str] = Field(description="New MSPs.")
    updated: list[Update] = Field(description="MSPs whose profile changes.")
    unchanged: list[str] = Field(description="MSPs that the files name and leave as they are.")
    links: int = Field(description="Links that all of these have afterwards.")
    warnings: list[str] = Field(description="What was guessed, skipped or looks odd.")
    read: list[Reading] | None = _explained("How each file was read")
    changes: list[ValueChange] | None = _explained(
        f"The first {MOST_CHANGES:,} values that change in the terms and in updated MSPs"
    )
    change_count: int | None = _explained("How many such values change in all")


class ForecastChange(BaseModel):
    """One amount of a forecast that a file changes."""

    period: datetime = Field(description="The period's start.")
    msp: str = Field(description="Whose it is.")
    site: str | None = Field(description="The site; `null` in a flat profile.")
    field: str = Field(description="The amount's name.")
    old: Any = Field(description="As the forecast had it; `null` where it left the profile's.")
    new: Any = Field(description="As it has it afterwards.")


class FilledPeriod(BaseModel):
    """A period for which a file has values."""

    starts_at: datetime = Field(description="Names the period.")
    added: list[str] = Field(description="MSPs that had no forecast for it.")
    updated: list[str] = Field(description="MSPs whose forecast changes.")
    unchanged: list[str] = Field(description="MSPs whose forecast had these values already.")


class ForecastReport(BaseModel):
    """What a file of forecasts did, or in a dry run would do."""

    dry_run: bool = Field(description="If true, nothing was stored.")
    periods: list[FilledPeriod] = Field(description="In order of time, without those skipped.")
    warnings: list[str] = Field(description="What was guessed, skipped or looks odd.")
    read: list[Reading] | None = _explained("How the file was read")
    changes: list[ForecastChange] | None = _explained(
        f"The first {MOST_CHANGES:,} amounts that change"
    )
    change_count: int | None = _explained("How many amounts change in all")
