"""What one provider tells the broker."""

from collections.abc import Iterator
from decimal import Decimal
from operator import attrgetter
from typing import Annotated, Any, NamedTuple, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ModelWrapValidatorHandler,
    SerializerFunctionWrapHandler,
    StrictBool,
    ValidationError,
    model_serializer,
    model_validator,
)

from mecfed import errors
from mecfed.errors import Fault, InvalidField, InvalidInput
from mecfed.model.endpoint import Endpoint, TlsName, name_of
from mecfed.model.fields import Batched, Latency, MspId, Name, is_empty, is_none, repeats
from mecfed.model.partners import Partners
from mecfed.model.per_slot import LEFT_OUT, PER_SLOT, OptionalMoneyPerSlot, OptionalUnitsPerSlot
from mecfed.model.site import (
    DemandPreference,
    Flavour,
    Inbound,
    Link,
    Location,
    ServicePolicy,
    Site,
    endpoint_field,
    inbound_field,
    inherited,
    link_faults,
    location_field,
    tls_faults,
    tls_field,
    tls_name_field,
    without_nulls,
)

FLAT_REQUIRED = PER_SLOT
# With `sites`, each site has its own, and the profile has none.
SITE_ONLY = ("capacity", "demand", "links", "inbound", "location", "endpoint", "tls", "tls_name")
_NAMED_IN_FAULTS = {"sites", "partners", "flavour", *SITE_ONLY} - {"capacity", "demand", "links"}


class ResolvedSite(NamedTuple):
    """A site with its MSP's defaults filled in, or a flat profile as its own one site."""

    address: str
    name: str | None
    capacity: int | list[int]
    demand: int | list[int]
    unit_cost: Decimal | list[Decimal]
    unit_price: Decimal | list[Decimal]
    compute_latency_ms: Decimal
    max_latency_ms: Decimal | None
    service_policy: str
    demand_preference: str
    flavour: str | None
    location: Location | None
    endpoint: str | None
    tls: bool
    tls_name: str | None
    links: list[Link]
    inbound: list[Inbound]

    @property
    def certified_name(self) -> str | None:
        """What a proxy must find on the certificate, if the endpoint takes TLS."""
        return (self.tls_name or name_of(self.endpoint)) if self.tls and self.endpoint else None


_OWN_SITE = attrgetter(*("id" if name == "address" else name for name in ResolvedSite._fields))


def _flat_or_with_sites(schema: dict[str, Any]) -> None:
    schema["anyOf"] = [{"required": list(FLAT_REQUIRED)}, {"required": ["sites"]}]
    for name in PER_SLOT:
        schema["properties"][name].pop("default", None)


def _amount(description: str) -> Any:
    return Field(
        default=None, exclude_if=is_none, description=f"{description}; or a list, by slot."
    )


class Profile(BaseModel):
    """One provider of edge capacity (MSP). A unit is one small VM.

    A flat profile is one site, and needs `capacity`, `demand`, `unit_cost` and `unit_price`. In one
    with `sites`, the cost, price, latencies, policies and flavour are defaults for those sites.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, json_schema_extra=_flat_or_with_sites)

    id: MspId = Field(
        description="1 to 64 printable characters, without `/`. Ids match whatever their case."
    )
    capacity: OptionalUnitsPerSlot = _amount("Units that this MSP can provide")
    demand: OptionalUnitsPerSlot = _amount("Units that its own users ask for")
    unit_cost: OptionalMoneyPerSlot = _amount("What providing one unit costs it")
    unit_price: OptionalMoneyPerSlot = _amount("What its users pay for one unit")
    name: Name | None = Field(default=None, description="A name for people to read.")
    compute_latency_ms: Latency = Field(
        default=Decimal(0), description="Time that it takes to process a request, in milliseconds."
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
        description="Whom this MSP can reach to serve. A link to an address that is not registered "
        "is kept, and used once it is.",
    )
    flavour: Flavour | None = Field(
        default=None,
        exclude_if=is_none,
        description="The kind of unit, such as `gpu`. A site serves only sites of its own flavour.",
    )
    location: Location | None = location_field()
    endpoint: Endpoint | None = endpoint_field()
    tls: StrictBool = tls_field()
    tls_name: TlsName | None = tls_name_field()
    inbound: Annotated[list[Inbound], Batched] = inbound_field()
    partners: Partners | None = Field(
        default=None, exclude_if=is_none, description="Whom it trades with; everyone if left out."
    )
    listed: StrictBool = Field(
        default=False,
        exclude_if=is_empty,
        description="Shows its name and its sites' addresses, locations and flavours to every key.",
    )
    sites: Annotated[list[Site], Field(min_length=1), Batched] | None = Field(
        default=None, exclude_if=is_none, description="Its sites, unless it is flat."
    )

    @property
    def link_count(self) -> int:
        """Listed links, over all its sites."""
        return len(self.links) + sum(len(site.links) for site in self.sites or ())

    @property
    def site_count(self) -> int:
        return len(self.sites) if self.sites else 1

    def resolved_sites(self) -> list[ResolvedSite]:
        if self.sites is None:
            return [ResolvedSite._make(_OWN_SITE(self))]
        return [self._resolve(site) for site in self.sites]

    def _resolve(self, site: Site) -> ResolvedSite:
        values = site.__dict__ | inherited(site, self)
        return ResolvedSite(f"{self.id}/{values.pop('id')}", **values)

    def amounts(self) -> Iterator[tuple[errors.Location, Any]]:
        """Each capacity, demand, cost and price as it was given, with its place in the profile."""
        places = [((), self), *((("sites", at), site) for at, site in enumerate(self.sites or ()))]
        for loc, holder in places:
            for name in PER_SLOT:
                if (value := holder.__dict__[name]) is not None:
                    yield (*loc, name), value

    def fault(self, loc: errors.Location, cause: str) -> Fault:
        """A fault in this profile, in words that name the MSP, the site and the slot."""
        return _named(Fault(loc, cause), self.id, self.sites)

    @model_serializer(mode="wrap")
    def _links_belong_to_sites(self, write: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        # Unannotated, since pydantic would take the annotation for the document's schema.
        document = write(self)
        if self.sites:
            document.pop("links", None)
        return document

    @model_validator(mode="wrap")
    @classmethod
    def _is_flat_or_has_sites(cls, data: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(data, dict):
            return validate(data)
        if data.get("sites") is None:
            data = dict.fromkeys(FLAT_REQUIRED, LEFT_OUT) | data
        else:
            data = without_nulls(data, PER_SLOT)
        try:
            profile = validate(data)
        except ValidationError as error:
            found = InvalidInput.from_pydantic(error.errors(include_input=False)).faults
            named = [_named(fault, data.get("id"), data.get("sites")) for fault in found]
            if named == found:
                raise
            raise InvalidField(named) from None
        if faults := [profile.fault(fault.loc, fault.msg) for fault in profile._faults()]:
            raise InvalidField(faults)
        return profile

    def _faults(self) -> Iterator[Fault]:
        if self.sites is None:
            yield from link_faults(self.id, self.links, self.inbound)
            yield from tls_faults(self.endpoint, self.tls, self.tls_name)
            return
        for name in SITE_ONLY:
            if (value := getattr(self, name)) is not False and value not in (None, []):
                cause = f"belongs to a site: beside sites, MSP {self.id!r} cannot have its own"
                yield Fault((name,), cause)
        for at, earlier, _ in repeats(site.id for site in self.sites):
            yield Fault(("sites", at, "id"), f"duplicate site: sites[{earlier}] has this id too")
        for at, site in enumerate(self.sites):
            for name in "unit_cost", "unit_price":
                if getattr(site, name) is None and getattr(self, name) is None:
                    yield Fault(("sites", at, name), "is required, here or as the MSP's default")
            links = link_faults(f"{self.id}/{site.id}", site.links, site.inbound)
            for fault in (*links, *tls_faults(site.endpoint, site.tls, site.tls_name)):
                yield Fault(("sites", at, *fault.loc), fault.msg)


def _named(fault: Fault, msp_id: object, sites: Any) -> Fault:
    """Positions in long lists mean little to people. `sites` may be unchecked input."""
    loc, names = fault.loc, [("MSP", msp_id)]
    if loc[:1] == ("sites",) and len(loc) > 1 and isinstance(sites, list | tuple):
        site, loc = sites[int(loc[1])], loc[2:]
        names.append(("site", site.get("id") if isinstance(site, dict) else getattr(site, "id", 0)))
    places = [f"{kind} {name[:64]!r}" for kind, name in names if isinstance(name, str)]
    if len(loc) == 2 and loc[0] in PER_SLOT:
        places.append(f"slot {loc[1]}")
    elif _NAMED_IN_FAULTS.isdisjoint(fault.loc[:1]) or not places:
        return fault
    if f"MSP {msp_id!r}" in fault.msg:
        return fault
    return Fault(fault.loc, f"{fault.msg} ({', '.join(places)})")
