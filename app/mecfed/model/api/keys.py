"""Keys and their roles."""

from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from mecfed.errors import InvalidField
from mecfed.model.fields import Lower, MspId, Storable

Role = Literal["admin", "reader", "operator"]


class NewKey(BaseModel):
    """What a key is for."""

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

    @model_validator(mode="after")
    def _only_operators_have_an_msp(self) -> Self:
        if self.role == "operator" and self.msp is None:
            raise InvalidField.at(("msp",), "an operator key needs the id of its MSP")
        if self.role != "operator" and self.msp is not None:
            raise InvalidField.at(("msp",), "only an operator key is bound to an MSP")
        return self


class Key(NewKey):
    """A key, without its secret."""

    model_config = ConfigDict(extra="ignore")

    id: str = Field(description="Names the key in lists, logs and the record of changes.")
    created_at: datetime | None = Field(description="`null` for the key in MECFED_ADMIN_KEY.")


class IssuedKey(Key):
    """A new key."""

    key: str = Field(description="The secret for `Authorization: Bearer`. It is shown only once.")
