"""The cheapest way to clear balances over given channels, for amounts of any size."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mecfed.game.provisioning.engines import lemon

_BITS = 60


class Channel(NamedTuple):
    payer: int
    payee: int
    most: int
    cost: int  # for each step moved


def cheapest(balance: Sequence[int], channels: Sequence[Channel]) -> list[int]:
    """The amount on each channel. The last party needs an ample channel from and to each other one.

    LEMON counts in 64 bits, so larger amounts are solved in coarse steps first. A best answer then
    lies within one such step for each channel and party, which leaves a smaller problem.
    """
    payer, payee, high, cost = (np.array(column, object) for column in zip(*channels, strict=True))
    tail, head, low = payer.astype(np.int64), payee.astype(np.int64), high * 0
    while True:
        left = np.array(balance, object)
        np.subtract.at(left, tail, low)
        np.add.at(left, head, low)
        shift = max(int(np.abs(left).sum() + (high - low).sum()).bit_length() - _BITS, 0)
        left >>= shift
        left[-1] -= left.sum()
        room = ((high - low) >> shift).astype(np.int64)
        flow, _ = lemon.min_cost_flow(
            left.astype(np.int64), tail, head, cost.astype(np.int64), room
        )
        amounts = low + (flow.astype(object) << shift)
        if not shift:
            return list(amounts)
        reach = 4 * (len(channels) + len(balance)) << shift
        low, high = np.maximum(low, amounts - reach), np.minimum(high, amounts + reach)
