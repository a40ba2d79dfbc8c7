"""What holds for a whole market: its period, its currency and its latency model."""

import re
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    WithJsonSchema,
    model_validator,
)

from mecfed import codec
from mecfed.errors import InvalidField, InvalidInput
from mecfed.model.fields import Latency, Money, Numeric, Proportion, is_none
from mecfed.model.options import Options

_MINUTES_A_YEAR = 366 * 24 * 60
# The broker submits a run for each closed period, so only so many may be closed at once.
_MOST_CLOSED = 200
# Far enough inside what `datetime` holds for a slot's ends to fit too.
_YEARS = range(1000, 9000)


def read_time(value: object) -> datetime:
    """An RFC 3339 time as UTC, or raise `ValueError`."""
    example = "such as 2026-01-01T06:00:00Z"
    if isinstance(value, str):
        try:
            value = datetime.fromisoformat(value.strip().upper())
        except ValueError:
            raise ValueError(f"must be a date and time, {example}") from None
    if not isinstance(value, datetime):
        raise ValueError(f"must be a date and time, {example}")
    if value.utcoffset() is None:
        raise ValueError(f"is a local time with no zone: add Z or an offset, {example}")
    if value.year not in _YEARS:
        raise ValueError(f"must be in the years {_YEARS[0]} to {_YEARS[-1]}")
    return value.astimezone(UTC)


def _currency(value: object) -> str:
    if not (isinstance(value, str) and re.fullmatch("[A-Za-z]{3}", value.strip())):
        raise ValueError("must be an ISO 4217 code of three letters, such as EUR")
    return value.strip().upper()


def _given_options(value: object) -> dict[str, Any] | None:
    try:
        return None if value is None else codec.validate(Options, value).given() or None
    except InvalidInput as error:
        raise InvalidField(error.faults) from None


# Only the options that were given, since a default that is spelled out would override others.
_GivenOptions = Annotated[
    dict[str, Any] | None, PlainValidator(_given_options, json_schema_input_type=Options | None)
]
_Count = Annotated[int, Field(ge=1, le=10**9), Numeric]
Time = Annotated[datetime, BeforeValidator(read_time)]
Currency = Annotated[
    str, BeforeValidator(_currency), WithJsonSchema({"type": "string", "pattern": "^[A-Za-z]{3}$"})
]


class LatencyModel(BaseModel):
    """Estimates a link between any two sites that have locations and no listed link."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    base_ms: Latency = Field(description="The latency over no distance, in milliseconds.")
    ms_per_km: Latency = Field(description="What each kilometre of great circle adds.")
    unit_cost: Money = Field(default=Decimal(0), description="Cost of one unit over such a link.")


class Billing(BaseModel):
    """Turns bills on, and says how readings count."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    commitment: Proportion = Field(
        default=Decimal(1), description="The part of planned and unused units that is paid for."
    )
    tolerance: Proportion = Field(
        default=Decimal("0.02"),
        description="How far apart two readings may be and still agree, as a part of the larger.",
    )


class Quota(BaseModel):
    """How much of the broker each operator may take. An admin may go beyond it."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    sites: _Count | None = Field(default=None, exclude_if=is_none, description="The most sites.")
    links: _Count | None = Field(
        default=None,
        exclude_if=is_none,
        description="The most links; and likewise inbound latencies, names in `partners`, and "
        "estimated links between its own sites.",
    )
    changes: _Count | None = Field(
        default=None,
        exclude_if=is_none,
        description="The most changes of its profile and outages in 24 hours.",
    )
    readings: _Count | None = Field(
        default=None, exclude_if=is_none, description="The most readings in 24 hours."
    )


class Terms(BaseModel):
    """What holds for every MSP in a market. Every term is optional."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    slots: Annotated[int, Field(ge=1, le=10**6), Numeric] = Field(
        default=1, description="How many slots the period has. They count from 0."
    )
    slot_minutes: Annotated[int, Field(ge=1, le=_MINUTES_A_YEAR), Numeric] | None = Field(
        default=None, exclude_if=is_none, description="The length of a slot."
    )
    starts_at: Time | None = Field(
        default=None,
        exclude_if=is_none,
        description="When slot 0 begins. With `slot_minutes`, periods follow one another in UTC.",
    )
    currency: Currency | None = Field(
        default=None, exclude_if=is_none, description="An ISO 4217 code. Nothing is converted."
    )
    latency_model: LatencyModel | None = Field(
        default=None, exclude_if=is_none, description="Estimates the links that are not listed."
    )
    gate_closure_minutes: Annotated[int, Field(ge=0, le=_MINUTES_A_YEAR), Numeric] | None = Field(
        default=None,
        exclude_if=is_none,
        description="How long before a period's start its forecasts close and the broker plans it.",
    )
    quota: Quota | None = Field(
        default=None, exclude_if=is_none, description="Each MSP's share of the market's limits."
    )
    run_options: _GivenOptions = Field(
        default=None,
        exclude_if=is_none,
        description="The agreed options. A registry run takes from them whatever it leaves out.",
    )
    billing: Billing | None = Field(
        default=None,
        exclude_if=is_none,
        description="Runs made with this are billed for their time in force. `{}` will do.",
    )

    @model_validator(mode="after")
    def _bills_have_times_and_money(self) -> Self:
        unset = [n for n in ("starts_at", "slot_minutes", "currency") if getattr(self, n) is None]
        if self.billing and unset:
            raise InvalidField.at(("billing",), f"needs {' and '.join(unset)} in the terms too")
        return self

    @model_validator(mode="after")
    def _gate_fits_the_periods(self) -> Self:
        if (gate := self.gate_closure_minutes) is None:
            return self
        if self.starts_at is None or self.slot_minutes is None:
            cause = "needs the terms starts_at and slot_minutes"
        elif gate > _MOST_CLOSED * self.slots * self.slot_minutes:
            cause = f"must be at most the length of {_MOST_CLOSED} periods"
        else:
            return self
        raise InvalidField.at(("gate_closure_minutes",), cause)

    def same_periods(self, other: "Terms") -> bool:
        """Moving `starts_at` by whole periods changes none of them."""
        if (self.slots, self.slot_minutes) != (other.slots, other.slot_minutes):
            return False
        if not (self.starts_at and other.starts_at and self.slot_minutes):
            return self.starts_at == other.starts_at
        slots, rest = divmod(self.starts_at - other.starts_at, timedelta(minutes=self.slot_minutes))
        return not (rest or slots % self.slots)

    def same_calendar(self, other: "Terms") -> bool:
        """Whether what was planned under these terms also fits the others."""
        return self.same_periods(other) and self.currency == other.currency

    @property
    def has_times(self) -> bool:
        return self.starts_at is not None and self.slot_minutes is not None

    @property
    def ends_at(self) -> datetime | None:
        """When the period that begins at `starts_at` ends, if it has times and a date can say."""
        try:
            span = self.span(self.slots - 1, self.starts_at) if self.starts_at else None
        except OverflowError:
            return None
        return span[1] if span else None

    def slot_at(self, moment: datetime) -> int:
        """The slot that a time falls in; 0 in a market without times."""
        if self.starts_at is None or self.slot_minutes is None:
            return 0
        return (moment - self.starts_at) // timedelta(minutes=self.slot_minutes) % self.slots

    def span(self, slot: int, moment: datetime) -> tuple[datetime, datetime] | None:
        """When a slot begins and ends, in the repetition of the period that holds `moment`.

        Raises `OverflowError` if that is outside the years 1 to 9999.
        """
        if self.starts_at is None or self.slot_minutes is None:
            return None
        length = timedelta(minutes=self.slot_minutes)
        periods = (moment - self.starts_at) // length // self.slots
        start = self.starts_at + (periods * self.slots + slot) * length
        return start, start + length
