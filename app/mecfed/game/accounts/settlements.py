"""The netted transfers within a federation."""

from collections.abc import Mapping
from typing import TypeVar

Party = TypeVar("Party", str, int)


def settle(surplus: Mapping[Party, int]) -> list[tuple[Party, Party, int]]:
    """Transfers (from, to, amount) that clear balances adding up to zero, largest first.

    Each one clears at least one member, and the last clears two.
    """
    payers = sorted((amount, name) for name, amount in surplus.items() if amount > 0)
    payees = sorted((-amount, name) for name, amount in surplus.items() if amount < 0)
    transfers = []
    while payers:
        (owed, payer), (due, payee) = payers.pop(), payees.pop()
        transfers.append((payer, payee, min(owed, due)))
        if owed > due:
            payers.append((owed - due, payer))
        elif due > owed:
            payees.append((due - owed, payee))
    return sorted(transfers)
