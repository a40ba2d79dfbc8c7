"""Query parameters read by hand: every site polls, and FastAPI's cost more than the answer."""

import re
from collections.abc import Callable, Mapping
from datetime import datetime
from typing import Any
from urllib.parse import parse_qsl

from fastapi import Request

from mecfed.errors import InvalidInput
from mecfed.model import periods
from mecfed.model.terms import read_time

# A '+' that is not escaped arrives as a space.
_LOST_PLUS = re.compile(r"(?<=:[0-9]{2})(\.[0-9]+)? (?=[0-9]{2}(:?[0-9]{2})?$)")


def described(name: str, description: str, **schema: object) -> dict[str, Any]:
    """For a route's `openapi_extra`."""
    return {"name": name, "in": "query", "description": description, "schema": schema}


def time(text: str) -> datetime:
    return read_time(_LOST_PLUS.sub(r"\1+", text))


def time_or_date(text: str) -> datetime:
    """A date means its start in UTC."""
    return time(f"{text}T00:00Z" if len(text) == len("2026-01-31") else text)


def period(text: str) -> str | datetime:
    return periods.read_name(_LOST_PLUS.sub(r"\1+", text))


def read(request: Request, **readers: Callable[[str], Any]) -> Mapping[str, Any]:
    """The parameters that are given, of those that have a reader."""
    values = {}
    if query := request.scope["query_string"]:
        for name, text in parse_qsl(query.decode(errors="replace"), keep_blank_values=True):
            if name in readers:
                try:
                    values[name] = readers[name](text)
                except ValueError as error:
                    raise InvalidInput.at(("query", name), str(error)) from None
    return values
