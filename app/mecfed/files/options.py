"""What a user can say about how to read files."""

import codecs
import re
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, field_validator, model_validator

from mecfed.model.fields import Lower, MspId, Name, Storable
from mecfed.model.periods import NAMES, read_name

_Period = Annotated[str, AfterValidator(lambda text: read_name(text) and text)]


def _option(description: str, default: bool | None = None) -> Any:
    return Field(default=default, description=description)


def pairs_in(text: str | None) -> list[tuple[str, str]]:
    """The option `columns` as fields and headings. A heading may hold a comma."""
    items = re.split("[,;](?=[^,;=]+=)", text) if text else []
    return [(a.strip(), b.strip()) for a, _, b in (item.partition("=") for item in items)]


class SheetOptions(BaseModel):
    """Those for a file that comes alone: a forecast for periods, or readings."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    columns: Annotated[str, Field(max_length=4000), Storable] | None = _option(
        "Which column is which, by heading or letter, as `site=Zone,demand=D`. "
        "`only=quantile:0.5` keeps the rows that have that value under that heading."
    )
    table: Name | None = _option(
        "Which table to read, if a file has several: its number from 1, or its title "
        "or sheet name. Among several files, it is for those of latencies and costs."
    )
    decimal: Literal["point", "comma"] | None = _option(
        "The decimal mark, for a file in which `1,200` could be either."
    )
    encoding: str | None = _option("The code page of text that is not Unicode, as `cp1250`.")
    time_zone: Name | None = _option("The zone of local times, such as `Europe/Dublin`.")
    date_order: Annotated[Literal["dmy", "mdy", "ymd"], Lower] | None = _option(
        "For a file in which `01/02/2026` could be either day."
    )
    combine: Annotated[Literal["mean", "median", "max", "min", "sum"], Lower] | None = _option(
        "How the units at several times within a slot become one figure. Without it, "
        "a forecast takes the mean, and readings are refused."
    )

    @model_validator(mode="before")
    @classmethod
    def _blank_is_unset(cls, data: Any) -> Any:
        return {k: v for k, v in data.items() if v != ""} if isinstance(data, dict) else data

    @field_validator("columns")
    @classmethod
    def _pairs_fields_with_columns(cls, text: str | None) -> str | None:
        names = [name.casefold() for name, _ in pairs_in(text) if name.casefold() != "ignore"]
        if not all(map(all, pairs_in(text))) or len(set(names)) < len(names):
            raise ValueError("must give each field one column, as in site=Zone,demand=D")
        return text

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


class ReadOptions(SheetOptions):
    """How to read the files."""

    latency_unit: Annotated[Literal["ms", "s", "us"], Lower] | None = _option(
        "The unit of the latency file. Milliseconds unless it says."
    )
    symmetric: bool = _option("Use a link's value both ways, where only one is given.", False)
    latency_column: Name | None = _option("The heading or letter of the column of latencies.")
    cost_column: Name | None = _option("The heading or letter of the column of link costs.")
    direction: Annotated[Literal["forward", "reverse"], Lower] | None = _option(
        "`forward`: rows serve columns, and a list's first ids serve its second, "
        "whatever the headings say. `reverse`: the other way round."
    )
    inbound: bool = _option("Store latencies as what each client measures, not as links.", False)
    sites: bool = _option("Read the profiles as a list of sites, even if no MSP repeats.", False)
    msp: MspId | None = _option("Whose sites a sheet lists that has no MSP column.")
    defaults: Name | None = _option("For what new sites and MSPs lack, as `capacity=100,price=3`.")
    period: _Period | None = _option(f"The one to take from a longer forecast: {NAMES}.")
