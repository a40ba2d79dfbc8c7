"""Why a request was refused (RFC 9457)."""

from pydantic import BaseModel, Field


class Issue(BaseModel):
    """One thing wrong with the input."""

    loc: list[str | int] = Field(
        description="Where: a path into the request, or for a sheet its file, row and column."
    )
    msg: str = Field(description="Why.")


class Problem(BaseModel):
    """Why a request was not carried out."""

    type: str = Field(description="Always `about:blank`: the status is the kind of problem.")
    title: str = Field(description="The name of the status.")
    status: int = Field(description="The HTTP status.")
    detail: str = Field(description="What went wrong, and what to do about it.")
    errors: list[Issue] = Field(default_factory=list, description="For bad input, each fault.")
