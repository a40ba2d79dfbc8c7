"""Lists, a page at a time."""

from typing import Generic, TypeVar

from pydantic import BaseModel, Field

Item = TypeVar("Item")


class Page(BaseModel, Generic[Item]):
    """Part of a list."""

    items: list[Item] = Field(description="This page.")
    next: str | None = Field(description="The `cursor` of the next page; `null` on the last.")
