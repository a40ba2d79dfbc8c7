"""The terms and every profile."""

from collections.abc import Iterable, Iterator
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from mecfed.errors import Fault, InvalidField, Location
from mecfed.model.fields import Batched, repeats
from mecfed.model.profile import Profile
from mecfed.model.terms import Terms

NO_TERMS = Terms()


def wrong_lengths(
    amounts: Iterable[tuple[Location, Any]], slots: int
) -> Iterator[tuple[Location, str]]:
    """The lists that do not have one value for each slot."""
    for loc, value in amounts:
        if isinstance(value, list) and (count := len(value)) != slots:
            odd = f"slot {count} has no value" if count < slots else f"there is no slot {slots}"
            yield loc, f"has {count:,} value(s) for the market's {slots:,} slot(s): {odd}"


def misfits(profile: Profile, terms: Terms) -> Iterator[Fault]:
    for loc, cause in wrong_lengths(profile.amounts(), terms.slots):
        yield profile.fault(loc, cause if loc[0] == "sites" else f"{cause} (MSP {profile.id!r})")


def _null_is_no_terms(value: Any) -> Any:
    return NO_TERMS if value is None else value


class Market(BaseModel):
    """Every MSP that takes part. The order of profiles, sites and links never changes a result."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    terms: Annotated[Terms, BeforeValidator(_null_is_no_terms)] = Field(
        default_factory=Terms,
        exclude_if=lambda terms: terms == NO_TERMS,
        description="The period, the currency and the latency model.",
    )
    msps: Annotated[list[Profile], Batched] = Field(description="One profile for each MSP.")

    @model_validator(mode="after")
    def _profiles_fit_together(self) -> Self:
        faults = [
            Fault(("msps", at, "id"), f"duplicate id: {msp_id!r} is also that of msps[{earlier}]")
            for at, earlier, msp_id in repeats(profile.id for profile in self.msps)
        ]
        faults += [
            Fault(("msps", at, *fault.loc), fault.msg)
            for at, profile in enumerate(self.msps)
            for fault in misfits(profile, self.terms)
        ]
        if faults:
            raise InvalidField(faults)
        return self
