"""The kinds of value that documents hold: ids, addresses, units, money and latency."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from decimal import ROUND_HALF_EVEN, Decimal, InvalidOperation
from functools import lru_cache
from typing import Annotated, Any

from pydantic import (
    BeforeValidator,
    Field,
    GetPydanticSchema,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WithJsonSchema,
    WrapValidator,
)
from pydantic_core import core_schema

from mecfed.errors import Fault, InvalidField, InvalidInput

PLACES = 9
MAX_ID_LENGTH = 64
# Settings may lower this but not raise it: with nine decimals, a sum of three prices fits 64 bits.
CEILING = 10**9

_BATCH = 50
_STEP = Decimal(1).scaleb(-PLACES)
NUMBER = r"\s*[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?\s*"
_SPELLED = re.compile(rf"{NUMBER}|[+-]?(?i:nan|inf|infinity)")


@lru_cache(maxsize=1 << 16)
def _clean_id(text: str) -> str:
    text = unicodedata.normalize("NFC", text)
    if not 1 <= len(text) <= MAX_ID_LENGTH:
        raise ValueError(f"an id must have 1 to {MAX_ID_LENGTH} characters")
    if not text.isprintable():
        raise ValueError("an id must hold printable characters only")
    if "/" in text or text in (".", ".."):
        raise ValueError("an id must not contain '/', nor be '.' or '..'")
    return text


def clean_id(value: object) -> str:
    """Trim and normalise an id, or raise `ValueError`."""
    if not isinstance(value, str):
        raise ValueError("an id must be a string")
    # The cut keeps huge strings out of the cache; what is left of one is still too long.
    return _clean_id(value.strip()[: 8 * MAX_ID_LENGTH])


def clean_address(value: object) -> str:
    """Trim and normalise an MSP's id or `msp/site`, or raise `ValueError`."""
    if not (isinstance(value, str) and "/" in value):
        return clean_id(value)
    msp_id, _, site_id = value.partition("/")
    if "/" in site_id:
        raise ValueError("an address is an MSP's id or msp/site, with one '/' at most")
    return f"{clean_id(msp_id)}/{clean_id(site_id)}"


def msp_of(address: str) -> str:
    return address.partition("/")[0]


def id_key(msp_id: str) -> str:
    """The form in which ids and addresses are compared: equal keys name the same thing."""
    if msp_id.isascii():
        return msp_id.lower()
    return unicodedata.normalize("NFC", unicodedata.normalize("NFD", msp_id).casefold())


def repeats(ids: Iterable[str]) -> Iterator[tuple[int, int, str]]:
    """Each position whose id came before, with the earlier position and the id."""
    first: dict[str, int] = {}
    for position, name in enumerate(ids):
        earlier = first.setdefault(id_key(name), position)
        if earlier != position:
            yield position, earlier, name


def finite(value: object) -> Decimal:
    if isinstance(value, Decimal):
        number = value
    elif type(value) is int:
        number = Decimal(value)
    elif isinstance(value, float) or (isinstance(value, str) and _SPELLED.fullmatch(value)):
        try:
            number = Decimal(str(value))
        except InvalidOperation:
            raise ValueError("has too many digits") from None
    else:
        raise ValueError("must be a number, such as 12 or 0.5")
    if not number.is_finite():
        raise ValueError("must be a finite number, not NaN or infinity")
    return number


def _number(value: object, limit: str) -> Decimal:
    number = finite(value)
    if number < 0:
        raise ValueError("must not be negative")
    if number > CEILING:
        raise ValueError(f"must be at most {CEILING:,} {limit}")
    return number


def rounded(number: Decimal) -> Decimal:
    number = number.quantize(_STEP, ROUND_HALF_EVEN)
    whole = int(number)
    # normalize() alone would spell 100 as 1E+2, and keep the sign of -0.
    return Decimal(whole) if whole == number else number.normalize()


def units(value: object) -> int:
    if type(value) is int and 0 <= value <= CEILING:
        return value
    number = _number(value, "(MECFED_MAX_UNITS)")
    if number != int(number):
        raise ValueError("must be a whole number of units")
    return int(number)


def money(value: object) -> Decimal:
    return rounded(_number(value, "(MECFED_MAX_MONEY)"))


def quantity(value: object) -> Decimal:
    return rounded(_number(value, "units"))


def _proportion(value: object) -> Decimal:
    if not 0 <= (number := finite(value)) <= 1:
        raise ValueError("must be from 0 to 1, such as 0.02 for 2%")
    return rounded(number)


def latency(value: object) -> Decimal:
    return rounded(_number(value, "milliseconds"))


def _storable(value: object) -> object:
    if isinstance(value, str) and any(unicodedata.category(c) in ("Cc", "Cs") for c in value[:999]):
        raise ValueError("must not hold control characters or broken Unicode")
    return value


def _upper(value: object) -> object:
    return value.strip().upper() if isinstance(value, str) else value


def _lower(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


def _no_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    if isinstance(value, Decimal) and value.is_finite() and abs(value.adjusted()) > 30:
        # Spelling out 1e999999999 as an integer would take minutes.
        raise ValueError("has too many digits")
    return value


def _in_batches(value: object, validate: ValidatorFunctionWrapHandler) -> Any:
    """Validate a long list bit by bit, so that a million faults cost no more than a few."""
    if not isinstance(value, list) or len(value) <= _BATCH:
        return validate(value)
    items: list[Any] = []
    faults: list[Fault] = []
    for start in range(0, len(value), _BATCH):
        try:
            items += validate(value[start : start + _BATCH])
        except ValidationError as error:
            found = InvalidInput.from_pydantic(error.errors(include_input=False)).faults
            faults += (Fault((start + int(f.loc[0]), *f.loc[1:]), f.msg) for f in found)
            if len(faults) >= _BATCH:
                break
    if faults:
        raise InvalidField(faults)
    return items


def read_by(function: Callable[[object], Any]) -> GetPydanticSchema:
    """Leave a field to one function. A union would report a fault for each of its branches."""
    return GetPydanticSchema(lambda *_: core_schema.no_info_plain_validator_function(function))


def is_none(value: object) -> bool:
    return value is None


def is_empty(value: object) -> bool:
    return not value


IN_RANGE: dict[str, Any] = {"type": "number", "minimum": 0, "maximum": CEILING}
DECIMAL_FORMS = [IN_RANGE, {"type": "string", "pattern": f"^{NUMBER}$"}]
_DECIMAL_IN = WithJsonSchema({"anyOf": DECIMAL_FORMS}, mode="validation")
_DECIMAL_OUT = WithJsonSchema(IN_RANGE, mode="serialization")

Batched = WrapValidator(_in_batches)
Upper = BeforeValidator(_upper)
Lower = BeforeValidator(_lower)
Storable = BeforeValidator(_storable)
Numeric = BeforeValidator(_no_boolean)

MspId = Annotated[
    str,
    BeforeValidator(clean_id),
    WithJsonSchema({"type": "string", "minLength": 1, "maxLength": MAX_ID_LENGTH}),
]
Address = Annotated[
    str,
    BeforeValidator(clean_address),
    WithJsonSchema({"type": "string", "minLength": 1, "maxLength": 2 * MAX_ID_LENGTH + 1}),
]
Name = Annotated[str, Field(max_length=200), Storable]
Units = Annotated[int, BeforeValidator(units), WithJsonSchema(IN_RANGE | {"type": "integer"})]
Money = Annotated[Decimal, BeforeValidator(money), _DECIMAL_IN, _DECIMAL_OUT]
# Units as they are measured, which need not be whole.
Quantity = Annotated[Decimal, BeforeValidator(quantity), _DECIMAL_IN, _DECIMAL_OUT]
Proportion = Annotated[
    Decimal,
    BeforeValidator(_proportion),
    WithJsonSchema({"anyOf": [IN_RANGE | {"maximum": 1}, DECIMAL_FORMS[1]]}, mode="validation"),
    _DECIMAL_OUT,
]
Latency = Annotated[Decimal, BeforeValidator(latency), _DECIMAL_IN, _DECIMAL_OUT]
# Money that the broker worked out: of either sign and any size.
Amount = Annotated[Decimal, WithJsonSchema({"type": "number"})]
