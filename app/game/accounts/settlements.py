"""The netted transfers within a federation."""


def settle(surplus: dict[str, int]) -> list[tuple[str, str, int]]:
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
