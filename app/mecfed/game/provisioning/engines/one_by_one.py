"""Tables and marginal contributions from single values, where there is no quicker way."""

from collections.abc import Callable

from mecfed.game.deadline import Deadline
from mecfed.game.provisioning.arrays import Ints, Members, Values, as_values, subset

# Tables this small are always finished, as the kernel's are, whatever the time limit.
_SMALL = 2**6


def table(value: Callable[[Members], int], members: Members, deadline: Deadline) -> Values:
    values = [0]
    for mask in range(1, 1 << len(members)):
        if mask > _SMALL:
            deadline.tick(mask / (1 << len(members)))
        values.append(value(subset(members, mask)))
    return as_values(values)


def marginals(
    value: Callable[[Members], int], orders: Ints, kept: Ints, deadline: Deadline
) -> Values:
    added: list[int] = []
    for order, count in zip(orders.tolist(), kept.tolist(), strict=True):
        before = 0
        for at, member in enumerate(order):
            deadline.tick(len(added) / orders.size)
            after = value(tuple(sorted([*order[: min(at, count)], member])))
            added.append(after - before)
            before = after if at < count else before
    return as_values(added).reshape(orders.shape)
