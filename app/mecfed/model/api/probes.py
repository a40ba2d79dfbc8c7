"""The answers to load balancers."""

from typing import Literal

from pydantic import BaseModel, Field


class Health(BaseModel):
    """The process answers."""

    status: Literal["ok"] = Field(description="Always `ok`.")


class Readiness(BaseModel):
    """The database answers."""

    status: Literal["ready", "degraded"] = Field(
        description="`degraded`: no worker is alive, or the database is read-only."
    )
    workers: int = Field(description="Workers that can solve a run.")
    detail: str | None = Field(description="What is wrong, when degraded.")
