"""JSON that keeps decimals exact: no amount passes through a float, in or out."""

import json
from collections import Counter
from decimal import Decimal, InvalidOperation
from typing import Any, TypeVar

import msgspec
from pydantic import BaseModel, ValidationError

from mecfed import garbage
from mecfed.errors import InvalidInput

Model = TypeVar("Model", bound=BaseModel)


def _fields(value: object) -> Any:
    if isinstance(value, BaseModel):
        return value.model_dump(by_alias=True)
    raise TypeError(f"{type(value).__name__} has no JSON form")


_ENCODER = msgspec.json.Encoder(decimal_format="number", enc_hook=_fields)
_DECODER = msgspec.json.Decoder(float_hook=Decimal)


def dumps(value: object) -> bytes:
    """Write models and plain data as UTF-8 JSON, with decimals as numbers."""
    return _ENCODER.encode(value)


@garbage.paused()
def loads(data: bytes | str) -> Any:
    """Read JSON that `dumps` wrote. Users' JSON goes through `parse`."""
    return _DECODER.decode(data)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        name = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InvalidInput.at((), f"the field {json.dumps(name[:64])} is given twice in one object")
    return members


@garbage.paused()
def parse(data: bytes | str) -> Any:
    """Read a user's JSON, in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark.

    NaN and Infinity are let through, so that validation can name the field that holds them.
    """
    try:
        return json.loads(
            data, parse_float=Decimal, parse_constant=Decimal, object_pairs_hook=_without_repeats
        )
    except json.JSONDecodeError as error:
        cause = f"not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}"
    except UnicodeDecodeError as error:
        cause = f"not valid JSON: byte {error.start} is not {error.encoding.upper()} text"
    except RecursionError:
        cause = "the JSON is nested too deeply"
    except (ValueError, InvalidOperation):
        cause = "the JSON holds a number with too many digits"
    raise InvalidInput.at((), cause)


@garbage.paused()
def validate(model: type[Model], data: Any) -> Model:
    """Build a document from plain data, or raise `InvalidInput` with every fault."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        details = error.errors(include_url=False, include_input=False)
        raise InvalidInput.from_pydantic(details) from None
