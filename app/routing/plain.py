"""The format `json`, for a proxy that has none of its own here."""

from datetime import datetime

from pydantic import BaseModel, Field

from app.routing.split import Split
from app.routing.weights import MILLION, apportion


class WeightedEndpoint(BaseModel):
    """Where a share of the requests goes."""

    endpoint: str = Field(description="`host:port`.")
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


def document(split: Split, name: str) -> Routing:
    *weights, refused = apportion([*(b.units for b in split.backends), split.refused], MILLION)
    starts_at, ends_at = split.span or (None, None)
    return Routing(
        name=name,
        run_id=split.run_id,
        site=split.site,
        slot=split.slot,
        starts_at=starts_at,
        ends_at=ends_at,
        backends=[
            WeightedEndpoint(
                endpoint=backend.endpoint,
                sites=list(backend.sites),
                units=0 if split.fallback else backend.units,
                weight=weight,
            )
            for backend, weight in zip(split.backends, weights, strict=True)
        ],
        unserved=split.unserved,
        refused=refused,
    )
