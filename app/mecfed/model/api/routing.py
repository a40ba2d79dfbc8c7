"""Where one site's users go, in one slot or through the period."""

from datetime import datetime
from typing import Annotated

from pydantic import BaseModel, Field

from mecfed.model.endpoint import Endpoint, TlsName
from mecfed.model.fields import CEILING, Address, is_empty, is_none
from mecfed.model.terms import Terms, Time

Span = tuple[datetime, datetime]


class WeightedEndpoint(BaseModel):
    """Where a share of the requests goes."""

    endpoint: str = Field(description="`host:port`.")
    tls_name: str | None = Field(
        default=None,
        exclude_if=is_none,
        description="If it takes TLS, the name to ask for, and to check on its certificate.",
    )
    addresses: list[str] | None = Field(
        default=None, exclude_if=is_none, description="Its host's, from `mecfed follow --resolve`."
    )
    sites: list[str] = Field(description="The providers that take requests there.")
    units: int = Field(description="What they provide in this slot.")
    weight: int = Field(description="Its requests in a million; at least 1.")


class Routing(BaseModel):
    """Where a site's users go in one slot. The weights and `refused` add up to a million."""

    name: str = Field(description="As `name` asked.")
    run_id: str = Field(description="The published run.")
    site: str = Field(description="Whose users these are.")
    slot: int = Field(description="Counted from 0.")
    starts_at: datetime | None = Field(description="The slot's start, if the market has times.")
    ends_at: datetime | None = Field(description="Its end.")
    backends: list[WeightedEndpoint] = Field(description="One for each endpoint.")
    unserved: int = Field(description="The units of demand that nobody provides.")
    refused: int = Field(description="The requests in a million that are to be refused.")


class SlotDemand(BaseModel):
    """What becomes of a site's demand in one slot."""

    providers: dict[Address, Annotated[int, Field(ge=1, le=CEILING)]] = Field(
        description="The units that each site provides, the site itself included."
    )
    unserved: int = Field(ge=0, le=CEILING, description="The units that nobody provides.")


class SitePlan(BaseModel):
    """Where a site's users go in every slot of one publication."""

    # `mecfed follow` reads this from the network, so each text is checked before it reaches a file.
    run_id: str = Field(pattern="^[A-Za-z0-9_-]{1,64}$", description="The published run.")
    site: Address = Field(description="Whose users these are.")
    starts_at: Time | None = Field(description="When slot 0 begins, as in the terms.")
    slot_minutes: int | None = Field(ge=1, le=10**6, description="The length of a slot.")
    endpoints: dict[Address, Endpoint] = Field(
        description="Those of the site and of its providers, for each that has one."
    )
    tls_names: dict[Address, TlsName] = Field(
        default_factory=dict,
        exclude_if=is_empty,
        description="For each of those that takes TLS, the name to check on its certificate.",
    )
    slots: list[SlotDemand] = Field(min_length=1, description="Each slot, from 0.")

    def slot_at(self, moment: datetime) -> tuple[int, Span | None]:
        """The slot that a time falls in, and its two ends if the market has times."""
        terms = Terms.model_construct(
            slots=len(self.slots), slot_minutes=self.slot_minutes, starts_at=self.starts_at
        )
        slot = terms.slot_at(moment)
        return slot, terms.span(slot, moment)


class SitePeriod(SitePlan):
    """The site's plan, and the one that follows it."""

    next: SitePlan | None = Field(
        default=None,
        exclude_if=is_none,
        description="The plan of the next period, if that is another run and has this site.",
    )
    until: Time | None = Field(
        default=None, exclude_if=is_none, description="When `next` takes over."
    )
