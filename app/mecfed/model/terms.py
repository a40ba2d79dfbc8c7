"""What holds for a whole market: its period, its currency and its latency model."""

import re
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema

from mecfed.model.fields import Latency, Money, Numeric, is_none

_MINUTES_A_YEAR = 366 * 24 * 60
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
        description="When slot 0 begins. With `slot_minutes`, the period repeats for ever, in UTC.",
    )
    currency: Currency | None = Field(
        default=None, exclude_if=is_none, description="An ISO 4217 code. It is only a label."
    )
    latency_model: LatencyModel | None = Field(
        default=None, exclude_if=is_none, description="Estimates the links that are not listed."
    )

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
