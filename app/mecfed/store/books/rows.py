"""What the tables of the books share: rows that belong to a pair, and exact fractions in JSON."""

from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

import msgspec
from sqlalchemy import ColumnElement, Table, and_, true

from mecfed.model.fields import id_key

Document = TypeVar("Document")


class Parties(NamedTuple):
    """The pairs that have each of these MSPs on one side; with neither, all pairs."""

    own: str | None = None
    partner: str | None = None

    def among(self, table: Table) -> ColumnElement[bool]:
        keys = [id_key(msp_id) for msp_id in self if msp_id is not None]
        sides = table.c.provider_key, table.c.client_key
        return and_(true(), *((sides[0] == key) | (sides[1] == key) for key in keys))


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
