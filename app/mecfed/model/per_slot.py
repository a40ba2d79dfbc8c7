"""Amounts that are one value, or a list with one for each slot."""

from collections.abc import Callable
from decimal import Decimal
from functools import partial
from typing import Annotated, Any

from pydantic import WithJsonSchema
from pydantic_core import PydanticKnownError

from mecfed.errors import Fault, InvalidField
from mecfed.model import fields

PER_SLOT = ("capacity", "demand", "unit_cost", "unit_price")
# Stands in for a field that is left out, where only the other fields tell that it is required.
LEFT_OUT = object()

_MOST_FAULTS = 10


def _read(read_one: Callable[[object], Any], value: object) -> Any:
    if value is LEFT_OUT:
        raise PydanticKnownError("missing")
    if not isinstance(value, list | tuple):
        return read_one(value)
    if not value:
        raise ValueError("must be one value, or a list with one for each slot; it is empty")
    values, faults = [], []
    for slot, each in enumerate(value):
        try:
            values.append(read_one(each))
        except ValueError as error:
            faults.append(Fault((slot,), str(error)))
            if len(faults) == _MOST_FAULTS:
                break
    if faults:
        raise InvalidField(faults)
    return values


def _or_null(read_one: Callable[[object], Any], value: object) -> Any:
    return None if value is None else read_one(value)


def _schema(*forms: dict[str, Any]) -> WithJsonSchema:
    listed = {"type": "array", "minItems": 1, "items": {"anyOf": list(forms)}}
    return WithJsonSchema({"anyOf": [*forms, listed]})


_UNITS = fields.read_by(partial(_read, fields.units))
_WHOLE = _schema(fields.IN_RANGE | {"type": "integer"})
_MONEY = fields.read_by(partial(_read, fields.money))

UnitsPerSlot = Annotated[int | list[int], _UNITS, _WHOLE]
# None only as a default, for a field that something else supplies.
OptionalUnitsPerSlot = Annotated[int | list[int] | None, _UNITS, _WHOLE]
OptionalMoneyPerSlot = Annotated[
    Decimal | list[Decimal] | None, _MONEY, _schema(*fields.DECIMAL_FORMS)
]
# None stands for what the profile has, in a slot or in all of them.
UnitsInSomeSlots = Annotated[
    int | list[int | None] | None,
    fields.read_by(partial(_read, partial(_or_null, fields.units))),
    _schema(fields.IN_RANGE | {"type": "integer"}, {"type": "null"}),
]
MoneyInSomeSlots = Annotated[
    Decimal | list[Decimal | None] | None,
    fields.read_by(partial(_read, partial(_or_null, fields.money))),
    _schema(*fields.DECIMAL_FORMS, {"type": "null"}),
]
