"""What providers tell the broker: profiles, and the market that they make up."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator
from pydantic.dataclasses import dataclass

from app.errors import Fault, InvalidField
from app.model.fields import Batched, Latency, Money, MspId, Storable, Units, Upper, id_key

ServicePolicy = Annotated[Literal["MP", "LRF"], Upper]
DemandPreference = Annotated[Literal["AS", "LSO", "LSF"], Upper]

_ZERO = Decimal(0)


# A slotted dataclass, not a model: a market may hold a million of these.
@dataclass(frozen=True, slots=True, config=ConfigDict(extra="forbid"))
class Link:
    """A way from the MSP that lists it to the users of another."""

    to: Annotated[MspId, Field(description="The MSP whose users can be reached.")]
    latency_ms: Annotated[Latency, Field(description="Latency of the link, in milliseconds.")]
    unit_cost: Annotated[Money, Field(description="Cost of one unit served over it.")] = _ZERO


def _repeats(ids: Iterable[str]) -> Iterable[tuple[int, int, str]]:
    """Each position whose id came before, with the earlier position and the id."""
    first: dict[str, int] = {}
    for position, msp_id in enumerate(ids):
        earlier = first.setdefault(id_key(msp_id), position)
        if earlier != position:
            yield position, earlier, msp_id


class Profile(BaseModel):
    """One provider of edge capacity (MSP). A unit is one small VM."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    id: MspId = Field(
        description="1 to 64 printable characters, without `/`. Ids match whatever their case."
    )
    capacity: Units = Field(description="Units that this MSP can provide.")
    demand: Units = Field(description="Units that its own users ask for.")
    unit_cost: Money = Field(description="What providing one unit costs it.")
    unit_price: Money = Field(description="What its users pay for one unit.")
    name: Annotated[str, Field(max_length=200), Storable] | None = Field(
        default=None, description="A name for people to read."
    )
    compute_latency_ms: Latency = Field(
        default=_ZERO, description="Time that it takes to process a request, in milliseconds."
    )
    max_latency_ms: Latency | None = Field(
        default=None,
        description="Its users' bound: a provider's compute latency plus the link's latency must "
        "be strictly below it. `null` means no bound.",
    )
    service_policy: ServicePolicy = Field(
        default="MP",
        description="`MP`, maximal profit: serve whoever pays best. `LRF`, local requests first: "
        "offer others only the capacity beyond its own demand.",
    )
    demand_preference: DemandPreference = Field(
        default="AS",
        description="Who may serve its users. `AS`: anyone. `LSO`: only itself. `LSF`: itself "
        "as far as its capacity goes, even at a loss, then anyone.",
    )
    links: Annotated[list[Link], Batched] = Field(
        default_factory=list,
        description="Whom this MSP can reach to serve. A link to an id that is not registered is "
        "kept, and used once that MSP joins.",
    )

    @model_validator(mode="after")
    def _links_are_distinct(self) -> Self:
        faults = [
            Fault(("links", at, "to"), f"duplicate link: links[{earlier}] also goes to {to!r}")
            for at, earlier, to in _repeats(link.to for link in self.links)
        ]
        own = id_key(self.id)
        faults += [
            Fault(
                ("links", at, "to"),
                "an MSP always reaches itself, at no latency or cost: remove this link, and give "
                "its own delay as compute_latency_ms",
            )
            for at, link in enumerate(self.links)
            if id_key(link.to) == own and (link.latency_ms or link.unit_cost)
        ]
        if faults:
            raise InvalidField(faults)
        return self


class Market(BaseModel):
    """Every MSP that takes part. The order of profiles and links never changes a result."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    msps: Annotated[list[Profile], Batched] = Field(description="One profile for each MSP.")

    @model_validator(mode="after")
    def _ids_are_distinct(self) -> Self:
        faults = [
            Fault(("msps", at, "id"), f"duplicate id: {msp_id!r} is also that of msps[{earlier}]")
            for at, earlier, msp_id in _repeats(profile.id for profile in self.msps)
        ]
        if faults:
            raise InvalidField(faults)
        return self
