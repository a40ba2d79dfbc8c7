"""The directory, the links that reach an MSP, and the names that its profile has wrong."""

from pydantic import BaseModel, Field

from mecfed.model.fields import Amount
from mecfed.model.site import Location


class ListedSite(BaseModel):
    """A site of a listed MSP."""

    address: str = Field(description="What a link to it names.")
    location: Location | None = Field(description="Where it is, if it says.")
    flavour: str | None = Field(description="Its kind of unit, if it has one.")


class Listing(BaseModel):
    """An MSP that has `listed: true`."""

    id: str = Field(description="What `partners` names.")
    name: str | None = Field(description="A name for people to read.")
    sites: list[ListedSite] = Field(description="Its sites; a flat profile is its own one site.")


class InboundLink(BaseModel):
    """A link from another MSP's site to one of this MSP's."""

    from_: str = Field(alias="from", description="The provider's address.")
    to: str = Field(description="The address of this MSP's site.")
    latency_ms: Amount = Field(description="What the provider claims, or the estimate.")
    estimated: bool = Field(description="Whether it comes from the latency model.")
    measured_ms: Amount | None = Field(
        description="What the site states in its `inbound`, if anything. The larger counts."
    )
    admitted: bool = Field(description="Whether this MSP's own `partners` admit the provider.")


class Warnings(BaseModel):
    """Names in a profile that seem to name nothing."""

    warnings: list[str] = Field(description="One for each name, with a hint if there is one.")
