"""What replaces an MSP's amounts for one period."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from mecfed.errors import Location
from mecfed.model.fields import Batched, MspId, is_none
from mecfed.model.per_slot import PER_SLOT, MoneyInSomeSlots, UnitsInSomeSlots


def _instead(meaning: str) -> Any:
    about = f"{meaning}; or a list by slot, in which `null` leaves a slot as the profile has it."
    return Field(default=None, exclude_if=is_none, description=about)


class _Amounts(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    capacity: UnitsInSomeSlots = _instead("Units that it can provide")
    demand: UnitsInSomeSlots = _instead("Units that its users ask for")
    unit_cost: MoneyInSomeSlots = _instead("What providing one unit costs")
    unit_price: MoneyInSomeSlots = _instead("What its users pay for one unit")


class _Named(BaseModel):
    id: MspId = Field(description="One of the MSP's sites.")


class SiteForecast(_Amounts, _Named):
    """One site's amounts for the period. What is left out stays as the profile has it."""


class Forecast(_Amounts):
    """An MSP's amounts for one period, in the shape of its profile. Beside `sites`, a cost or a
    price replaces the MSP's default, and so holds for the sites that have none of their own."""

    sites: Annotated[list[SiteForecast], Batched] | None = Field(
        default=None, exclude_if=is_none, description="Any of its sites, unless it is flat."
    )

    def amounts(self) -> Iterator[tuple[Location, Any]]:
        """Each value that is given, with its place in the forecast."""
        places: list[tuple[Location, _Amounts]] = [((), self)]
        places += ((("sites", at), site) for at, site in enumerate(self.sites or ()))
        for loc, holder in places:
            for name in PER_SLOT:
                if (value := getattr(holder, name)) is not None:
                    yield (*loc, name), value
