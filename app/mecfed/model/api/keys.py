"""Keys and their roles."""

from datetime import datetime
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator
from pydantic.json_schema import SkipJsonSchema

from mecfed.errors import InvalidField
from mecfed.model.fields import Lower, MspId, Storable
from mecfed.model.terms import Time

Role = Literal["admin", "reader", "operator"]


def firm_key(msp_key: str, number: int) -> str:
    """A firm's name in the books. No id has a slash."""
    return msp_key if number == 1 else f"{msp_key}/{number}"


def firm_numbers(pair: tuple[str, str]) -> dict[str, Any]:
    """The fields that tell apart the firms with these names in the books."""
    numbers = (int(key.partition("/")[2] or 1) for key in pair)
    return dict(zip(("provider_firm", "client_firm"), numbers, strict=True))


FirmNumber = Annotated[
    int,
    Field(
        exclude_if=lambda number: number == 1,
        description="Which of the firms that have held this id in turn. Left out for the first.",
    ),
]


class Firm(NamedTuple):
    """One of those that have held an id in turn."""

    msp_key: str
    number: int  # from 1
    # It may be in runs from this version of the registry, and until before that one.
    since: int
    until: int | None
    succeeded_at: datetime | None

    @property
    def key(self) -> str:
        return firm_key(self.msp_key, self.number)

    def is_in(self, registry_version: int) -> bool:
        return self.since <= registry_version < (self.until or registry_version + 1)


class _Purpose(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    role: Annotated[Role, Lower] = Field(
        description="`admin` sees everything. `reader` sees whole published results and no "
        "profile. `operator` sees one MSP's profile and its own part of a result."
    )
    msp: MspId | None = Field(
        default=None, description="For an operator: its MSP's id, registered or not yet."
    )
    name: Annotated[str, Field(max_length=200), Storable] | None = Field(
        default=None, description="Who holds the key, for the record of changes."
    )
    expires_at: Time | None = Field(
        default=None, description="When it stops working; `null` for never."
    )

    @model_validator(mode="after")
    def _only_operators_have_an_msp(self) -> Self:
        if self.role == "operator" and self.msp is None:
            raise InvalidField.at(("msp",), "an operator key needs the id of its MSP")
        if self.role != "operator" and self.msp is not None:
            raise InvalidField.at(("msp",), "only an operator key is bound to an MSP")
        return self


class NewKey(_Purpose):
    """What a key is for."""

    same_firm: bool = Field(
        default=False,
        description="The key is for the last firm that left this id, and reads its bills. "
        "Otherwise it is for the firm that holds the id, or for a new one if none does.",
    )


class Key(_Purpose):
    """A key, without its secret."""

    model_config = ConfigDict(extra="ignore")

    id: str = Field(description="Names the key in lists, logs and the record of changes.")
    created_at: datetime | None = Field(description="`null` for the key in MECFED_ADMIN_KEY.")
    last_used_at: datetime | None = Field(
        default=None, description="It can lag by ten seconds. `null` if no use is on record."
    )
    old_expires_at: datetime | None = Field(
        default=None, description="When the secret that was replaced last stops working."
    )
    former: bool = Field(
        default=False,
        description="Whether its MSP's id has passed to another firm. It then reads its own "
        "earlier results and bills, and has no profile.",
    )
    firm: SkipJsonSchema[Firm | None] = Field(default=None, exclude=True)
    by_old_secret: SkipJsonSchema[bool] = Field(default=False, exclude=True)


class Replacement(BaseModel):
    """How a key's secret is replaced. Every field is optional."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    overlap_minutes: Annotated[int, Field(ge=0, le=30 * 24 * 60, strict=True)] = Field(
        default=60, description="How long the old secret still works. Give 0 if it has leaked."
    )
    expires_at: Time | None = Field(
        default=None,
        description="A new expiry, or `null` for none; only from an admin. Left out, it stays.",
    )


class IssuedKey(Key):
    """A new key."""

    key: str = Field(description="The secret for `Authorization: Bearer`. It is shown only once.")
