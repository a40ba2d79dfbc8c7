"""Whom an MSP is willing to trade with."""

from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from mecfed.model.fields import Batched, MspId, id_key, is_none


class Partners(BaseModel):
    """Two MSPs trade only if each admits the other. Give `allow` or `deny`."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    allow: Annotated[list[MspId], Batched] | None = Field(
        default=None, exclude_if=is_none, description="Only these MSPs; if empty, nobody."
    )
    deny: Annotated[list[MspId], Batched] | None = Field(
        default=None, exclude_if=is_none, description="Everyone but these MSPs."
    )

    @model_validator(mode="after")
    def _has_one_list(self) -> Self:
        if self.allow is not None and self.deny is not None:
            raise ValueError("give allow or deny, not both")
        return self

    @property
    def named(self) -> list[str]:
        return self.allow or self.deny or []


class Consent:
    """One MSP's choice, ready to be asked many times."""

    def __init__(self, partners: Partners | None) -> None:
        self.by_default = partners is None or partners.allow is None
        self.exceptions = frozenset(map(id_key, partners.named if partners else ()))

    def admits(self, msp_id: str) -> bool:
        return self.by_default != (id_key(msp_id) in self.exceptions)
