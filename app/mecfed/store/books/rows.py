"""What the tables of the books share: rows that belong to a pair, and exact fractions in JSON."""

from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

import msgspec
from sqlalchemy import ColumnElement, Table, and_, or_, true

from mecfed.model.api.keys import Firm
from mecfed.model.fields import id_key

Document = TypeVar("Document")


class Parties(NamedTuple):
    """The pairs that have each of these on one side; with neither, all pairs."""

    own: Firm | None = None
    partner: str | None = None  # an id, which stands for each firm that has held it

    def among(self, table: Table) -> ColumnElement[bool]:
        sides, conditions = (table.c.provider_key, table.c.client_key), list[ColumnElement[bool]]()
        if self.own:
            conditions.append(or_(*(side == self.own.key for side in sides)))
        if self.partner:
            start = f"{id_key(self.partner)}/"
            conditions.append(or_(*((s + "/").startswith(start, autoescape=True) for s in sides)))
        return and_(true(), *conditions)


def _written(number: Fraction) -> str:
    # Python refuses to spell a long number in decimal, and a sum over many rates is long.
    return f"{number.numerator:x}/{number.denominator:x}"


def _read(_kind: type, text: Any) -> Fraction:
    numerator, denominator = text.split("/")
    return Fraction(int(numerator, 16), int(denominator, 16))


def encode(document: object) -> bytes:
    return msgspec.json.encode(document, enc_hook=_written)


def decode(document: bytes, kind: type[Document]) -> Document:
    return msgspec.json.decode(document, type=kind, dec_hook=_read)
