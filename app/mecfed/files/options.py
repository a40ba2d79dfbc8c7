"""What a user can say about how to read files."""

import codecs
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from mecfed.model.fields import Lower, MspId, Name


class ReadOptions(BaseModel):
    """How to read the files."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    latency_unit: Annotated[Literal["ms", "s", "us"], Lower] | None = Field(
        default=None, description="The unit of the latency file. Milliseconds unless it says."
    )
    symmetric: bool = Field(
        default=False, description="Where only one direction of a link is given, use it for both."
    )
    decimal: Literal["point", "comma"] | None = Field(
        default=None, description="The decimal mark, for a file in which `1,200` could be either."
    )
    encoding: str | None = Field(
        default=None, description="The code page of text that is not Unicode, such as `cp1250`."
    )
    latency_column: Name | None = Field(
        default=None, description="The heading or letter of the column that holds the latencies."
    )
    cost_column: Name | None = Field(
        default=None, description="The heading or letter of the column that holds the link costs."
    )
    direction: Annotated[Literal["forward", "reverse"], Lower] | None = Field(
        default=None,
        description="`forward`: rows serve columns, and a list's first ids serve its second, "
        "whatever the headings say. `reverse`: the other way round.",
    )
    table: Name | None = Field(
        default=None,
        description="Which table of a latency or cost file to read, if it has several: its number "
        "from 1, or its title or sheet name.",
    )
    inbound: bool = Field(
        default=False,
        description="Store the latencies as what each client measures (`inbound`), not as links.",
    )
    sites: bool = Field(
        default=False, description="Read the profiles as a list of sites, even if no MSP repeats."
    )
    msp: MspId | None = Field(
        default=None, description="Whose sites a sheet lists that has no MSP column."
    )
    defaults: Name | None = Field(
        default=None,
        description="Values for what new sites and MSPs lack, as `capacity=100,demand=0,price=3`.",
    )
    time_zone: Name | None = Field(
        default=None, description="The zone of a file's local times, such as `Europe/Dublin`."
    )

    @model_validator(mode="before")
    @classmethod
    def _blank_is_unset(cls, data: Any) -> Any:
        return {k: v for k, v in data.items() if v != ""} if isinstance(data, dict) else data

    @field_validator("encoding")
    @classmethod
    def _is_a_text_encoding(cls, name: str | None) -> str | None:
        try:
            if name is not None and "a,1".encode(name).decode(name):
                name = codecs.lookup(name).name
        except (LookupError, ValueError):
            name = "unknown"
        # These are transformations of text, and some take quadratic time.
        if name in ("unknown", "idna", "punycode", "unicode-escape", "raw-unicode-escape"):
            raise ValueError("is not a known encoding; try cp1252, cp1250 or cp1251")
        return name

    @field_validator("time_zone")
    @classmethod
    def _is_a_zone(cls, name: str | None) -> str | None:
        try:
            return name and ZoneInfo("UTC" if name.upper() in ("UTC", "Z") else name).key
        except (LookupError, ValueError, OSError):
            raise ValueError("is not a known time zone; try UTC or Europe/Dublin") from None
