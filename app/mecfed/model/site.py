"""A place where an MSP has capacity and users, and its links to other places."""

from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from enum import Enum
from functools import partial
from typing import Annotated, Any, Literal

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StrictBool,
    WithJsonSchema,
    model_validator,
)
from pydantic.dataclasses import dataclass

from mecfed.errors import Fault
from mecfed.model import fields
from mecfed.model.endpoint import Endpoint, TlsName, is_strict_name, name_of
from mecfed.model.fields import (
    Address,
    Batched,
    Latency,
    Money,
    MspId,
    Name,
    Upper,
    id_key,
    is_none,
)
from mecfed.model.per_slot import OptionalMoneyPerSlot, UnitsPerSlot

ServicePolicy = Annotated[Literal["MP", "LRF"], Upper]
DemandPreference = Annotated[Literal["AS", "LSO", "LSF"], Upper]


# A slotted dataclass, not a model: a market may hold a million of these.
@dataclass(frozen=True, slots=True, config=ConfigDict(extra="forbid"))
class Link:
    """A way from the site that lists it to the users of another."""

    to: Annotated[
        Address,
        Field(description="Whose users can be reached: `msp/site`, or a flat profile's id."),
    ]
    latency_ms: Annotated[Latency, Field(description="Latency of the link, in milliseconds.")]
    unit_cost: Annotated[Money, Field(description="Cost of one unit served over it.")] = Decimal(0)


class Inbound(BaseModel):
    """The latency that a site measures from a provider. It makes no link."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, validate_by_name=True, serialize_by_alias=True
    )

    from_: Address = Field(alias="from", description="The provider's address.")
    latency_ms: Latency = Field(description="The larger of this and the link's own counts.")


def _degrees(most: int) -> tuple[BeforeValidator, WithJsonSchema]:
    def read(value: object) -> Decimal:
        if not -most <= (number := fields.finite(value)) <= most:
            raise ValueError(f"must be from -{most} to {most} degrees")
        return fields.rounded(number)

    number = {"type": "number", "minimum": -most, "maximum": most}
    spelled = {"type": "string", "pattern": f"^{fields.NUMBER}$"}
    return BeforeValidator(read), WithJsonSchema({"anyOf": [number, spelled]})


_LATITUDE, _LATITUDE_SCHEMA = _degrees(90)
_LONGITUDE, _LONGITUDE_SCHEMA = _degrees(180)


class Location(BaseModel):
    """A place on Earth, in decimal degrees."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    lat: Annotated[Decimal, _LATITUDE, _LATITUDE_SCHEMA] = Field(description="North is positive.")
    lon: Annotated[Decimal, _LONGITUDE, _LONGITUDE_SCHEMA] = Field(description="East is positive.")


class Inherit(Enum):
    """A site's field that is left out, where `null` would mean something else."""

    INHERIT = "inherit"


INHERIT = Inherit.INHERIT
# The fields that a site takes from its MSP, each with the value that stands for "left out".
_INHERITED = {
    "unit_cost": None,
    "unit_price": None,
    "compute_latency_ms": None,
    "max_latency_ms": INHERIT,
    "service_policy": None,
    "demand_preference": None,
    "flavour": INHERIT,
}


def inherited(site: object, msp: object) -> dict[str, Any]:
    """The MSP's value for each field that the site has, and has left out."""
    return {
        name: getattr(msp, name)
        for name, left_out in _INHERITED.items()
        if getattr(site, name, ...) is left_out
    }


def clean_flavour(value: object) -> str:
    try:
        return fields.clean_id(value)
    except ValueError as error:
        raise ValueError(str(error).replace("an id", "a flavour")) from None


def _override(read: Callable[[object], Any], value: object) -> Any:
    return value if value is None or value is INHERIT else read(value)


def _nullable_as_the_msp(description: str) -> Any:
    return Field(
        default_factory=lambda: INHERIT,
        exclude_if=lambda value: value is INHERIT,
        description=description,
    )


def _as_the_msp(meaning: str) -> Any:
    return Field(default=None, exclude_if=is_none, description=f"{meaning}; the MSP's if left out.")


_NULL = {"type": "null"}
_WORD = {"type": "string", "minLength": 1, "maxLength": fields.MAX_ID_LENGTH}
Flavour = Annotated[str, BeforeValidator(clean_flavour), WithJsonSchema(_WORD)]
_OwnBound = Annotated[
    Decimal | Inherit | None,
    fields.read_by(partial(_override, fields.latency)),
    WithJsonSchema({"anyOf": [*fields.DECIMAL_FORMS, _NULL]}),
]
_OwnFlavour = Annotated[
    str | Inherit | None,
    fields.read_by(partial(_override, clean_flavour)),
    WithJsonSchema({"anyOf": [_WORD, _NULL]}),
]


def location_field() -> Any:
    return Field(default=None, exclude_if=is_none, description="Where it is, for estimated links.")


def endpoint_field() -> Any:
    about = "`host:port` at which it takes requests. Shown to those whose users it serves."
    return Field(default=None, exclude_if=is_none, description=about)


def tls_field() -> Any:
    about = "Whether the endpoint takes TLS. Proxies then check the name on its certificate."
    return Field(default=False, exclude_if=fields.is_empty, description=about)


def tls_name_field() -> Any:
    about = "The name on that certificate, if it is not the endpoint's host."
    return Field(default=None, exclude_if=is_none, description=about)


def inbound_field() -> Any:
    about = "The latencies that it measures from providers."
    return Field(default_factory=list, exclude_if=fields.is_empty, description=about)


class Site(BaseModel):
    """One of an MSP's places. Its address is `msp/site`."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    id: MspId = Field(description="Follows the rules of an MSP's id, and is unique within its MSP.")
    name: Name | None = Field(default=None, exclude_if=is_none, description="For people to read.")
    capacity: UnitsPerSlot = Field(description="Units that it can provide; or a list, by slot.")
    demand: UnitsPerSlot = Field(description="Units that its users ask for; or a list, by slot.")
    unit_cost: OptionalMoneyPerSlot = _as_the_msp("What providing one unit costs")
    unit_price: OptionalMoneyPerSlot = _as_the_msp("What its users pay for one unit")
    compute_latency_ms: Latency | None = _as_the_msp("Time to process a request")
    max_latency_ms: _OwnBound = _nullable_as_the_msp(
        "Its users' latency bound; the MSP's if left out. `null` means no bound."
    )
    service_policy: ServicePolicy | None = _as_the_msp("Whom it offers its capacity")
    demand_preference: DemandPreference | None = _as_the_msp("Who may serve its users")
    flavour: _OwnFlavour = _nullable_as_the_msp(
        "It serves only sites of the same flavour; the MSP's if left out. `null` means none."
    )
    location: Location | None = location_field()
    endpoint: Endpoint | None = endpoint_field()
    tls: StrictBool = tls_field()
    tls_name: TlsName | None = tls_name_field()
    links: Annotated[list[Link], Batched] = Field(
        default_factory=list, exclude_if=fields.is_empty, description="Whom it can reach to serve."
    )
    inbound: Annotated[list[Inbound], Batched] = inbound_field()

    @model_validator(mode="before")
    @classmethod
    def _null_prices_are_inherited(cls, data: Any) -> Any:
        return without_nulls(data, ("unit_cost", "unit_price")) if isinstance(data, dict) else data


def without_nulls(data: dict[str, Any], names: Sequence[str]) -> dict[str, Any]:
    return {name: value for name, value in data.items() if value is not None or name not in names}


def tls_faults(endpoint: str | None, tls: bool, tls_name: str | None) -> Iterator[Fault]:
    if tls_name and not tls:
        yield Fault(("tls_name",), "has no effect unless tls is true")
    # Neither HAProxy nor a gateway can check a certificate against an address.
    if endpoint and tls and not is_strict_name(tls_name or name_of(endpoint) or ""):
        cause = "needs tls_name, the name on the certificate, if the host is an address or has '_'"
        yield Fault(("tls",), cause)


def link_faults(address: str, links: Sequence[Link], inbound: Sequence[Inbound]) -> Iterator[Fault]:
    """Repeated links and measurements, and those by which a site would be far from itself."""
    own, kind = id_key(address), "a site" if "/" in address else "an MSP"
    itself = f"{kind} always reaches itself, at no latency or cost: remove this"
    for at, earlier, to in fields.repeats(link.to for link in links):
        yield Fault(("links", at, "to"), f"duplicate link: links[{earlier}] also goes to {to!r}")
    for at, link in enumerate(links):
        if id_key(link.to) == own and (link.latency_ms or link.unit_cost):
            cause = f"{itself} link, and give its own delay as compute_latency_ms"
            yield Fault(("links", at, "to"), cause)
    for at, earlier, source in fields.repeats(line.from_ for line in inbound):
        yield Fault(("inbound", at, "from"), f"inbound[{earlier}] is also from {source!r}")
    for at, line in enumerate(inbound):
        if id_key(line.from_) == own and line.latency_ms:
            yield Fault(("inbound", at, "from"), f"{itself} line")
