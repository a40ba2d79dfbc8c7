"""Whose readings, usage and bills a request is for."""

from typing import Annotated

from fastapi import Query

from mecfed.api.state.broker import Call
from mecfed.model.fields import MspId
from mecfed.store.books.rows import Parties

Partner = Annotated[MspId | None, Query(description="Only the pairs with this MSP on one side.")]


def parties(call: Call, partner: str | None = None) -> Parties:
    """An operator gets the pairs that it is in, and an admin all. A reader has no such route."""
    assert call.key.role != "reader"
    return Parties(call.key.firm, partner)
