"""Where a service line would like to be, between the provider's cost and the client's revenue.

Each side knows its own end, so an amount at a known place shows it the other. An amount that the
payouts move tends to stop where two bands meet, so those places must be as secret as the start.
"""

import hashlib
import struct
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from mecfed.game.accounts.trades import Trade
from mecfed.model.fields import id_key

AT_AN_END = 32_000  # what it costs to move a step where the amount shows the other side's figure

_OPEN_BANDS = {4: 1, 8: 2, 12: 4, 15: 8, 16: 32}  # by sixteenths of the way from middle to end
# In hundredths: where an amount starts, and by each band's cost, how much it leaves of the way.
_START = 10, 90
_BANDS = {1: (60, 90), 2: (40, 80), 4: (30, 70), 8: (20, 60), 32: (10, 40), 256: (5, 25)}
_INNER_BANDS = 4
_ONE = 2**64


class Band(NamedTuple):
    width: int
    cost: int  # for each step moved


class Place(NamedTuple):
    """The amount to start from, and the bands from there to each end."""

    start: int
    up: list[Band]
    down: list[Band]

    def inner(self) -> "Place":
        """Of a secret place: with ends that are secret too."""
        return Place(self.start, self.up[:_INNER_BANDS], self.down[:_INNER_BANDS])


def in_the_middle(trade: Trade) -> Place:
    """For invoices without a secret. Stored runs rely on these very bands."""

    def bands(way: int) -> list[Band]:
        inside = max(way - 1, 0)
        ends = pairwise([0, *(min(way * sixteenths // 16, inside) for sixteenths in _OPEN_BANDS)])
        widths = [far - near for near, far in ends]
        return [*map(Band, widths, _OPEN_BANDS.values()), Band(way - inside, AT_AN_END)]

    start = (trade.cost + trade.revenue) // 2
    return Place(start, bands(trade.revenue - start), bands(start - trade.cost))


def _draws(count: int, *words: str) -> tuple[int, ...]:
    text = "".join(f"{len(word)}:{word}" for word in words).encode(errors="surrogatepass")
    return struct.unpack(f">{count}Q", hashlib.shake_256(text).digest(8 * count))


def _parts(secret: str, seller: str, buyer: str, trade: Trade) -> Iterator[int]:
    """Numbers below `_ONE` squared, each from a stretch that the pair keeps for good.

    Fresh numbers could be averaged over many runs. Fixed ones could be solved for, from two runs
    in which one's own cost differs. So the stretch, with its width, lasts, and the point in it is
    drawn again when the mean cost or price changes.
    """
    count, pair = 1 + 2 * len(_BANDS), (secret, id_key(seller), id_key(buyer))
    means = (str(Fraction(total, trade.units)) for total in (trade.cost, trade.revenue))
    lasting, fresh = _draws(2 * count, *pair), _draws(count, *pair, *means)
    for where, how_wide, point in zip(lasting[:count], lasting[count:], fresh, strict=True):
        width = _ONE // 10 + how_wide * 3 // 10
        yield where * (_ONE - width) + point * width


def by_secret(secret: str, seller: str, buyer: str, trade: Trade) -> Place:
    parts = _parts(secret, seller, buyer, trade)

    def some_of(way: int, least: int, most: int) -> int:
        return way * (least * _ONE**2 + (most - least) * next(parts)) // (100 * _ONE**2)

    def bands(way: int) -> Iterator[Band]:
        for cost, hundredths in _BANDS.items():
            left = some_of(way, *hundredths)
            yield Band(way - left, cost)
            way = left
        yield Band(way, AT_AN_END)

    start = trade.cost + some_of(trade.revenue - trade.cost, *_START)
    return Place(start, [*bands(trade.revenue - start)], [*bands(start - trade.cost)])
