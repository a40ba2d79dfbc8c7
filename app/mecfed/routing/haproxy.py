"""One `backend` section."""

from collections.abc import Iterator

from mecfed.routing.split import Backend, Split
from mecfed.routing.weights import apportion

MOST_SERVERS = 4095  # of `balance roundrobin`
_MOST_WEIGHT = 256


def _lines_for(weight: int) -> int:
    return -(-weight // _MOST_WEIGHT)


def _within_a_point(units: list[int], weights: list[int]) -> bool:
    served, total = sum(units), sum(weights)
    errors = (abs(w * served - u * total) for u, w in zip(units, weights, strict=True))
    return 100 * max(errors) <= served * total


def _weights(units: list[int]) -> list[int]:
    """Up to 256 each, unless many small flows, at 1 each, would then take from a large one."""
    if max(units, default=0) <= _MOST_WEIGHT:
        return units
    total = max(_MOST_WEIGHT * sum(units) // max(units), len(units))
    weights = apportion(units, total)
    while not _within_a_point(units, weights):
        total *= 2
        finer = apportion(units, total)
        if sum(map(_lines_for, finer)) > MOST_SERVERS:
            break
        weights = finer
    return weights


def _servers(backend: Backend, weight: int) -> Iterator[str]:
    # Ids stand only in comments, and in ASCII. An endpoint has no character that HAProxy heeds.
    yield from (f"# {site!a}" for site in backend.sites)
    name = backend.endpoint.replace("[", "").replace("]", "")
    for at, part in enumerate(apportion([1] * _lines_for(weight), weight)):
        suffix = f"_{at + 1}" if at else ""
        # Without `none`, one name that does not resolve would keep HAProxy from starting.
        yield f"server {name}{suffix} {backend.endpoint} weight {part} init-addr last,libc,none"


def section(split: Split, name: str) -> str:
    lines = [f"# The users of {split.site!a} in slot {split.slot} of {split.run_id}"]
    if split.left_out:
        note = split.what_is_left_out().encode("ascii", "backslashreplace").decode()
        lines.append(f"# Left out: {note}")
    lines += "mode http", "balance roundrobin"
    if split.refused:
        chance = f"rand({split.refused + split.served}) lt {split.refused}"
        lines.append(f"http-request deny deny_status 503 if {{ {chance} }}")
    weights = _weights([backend.units for backend in split.backends])
    for backend, weight in zip(split.backends, weights, strict=True):
        lines += _servers(backend, weight)
    return f"backend {name}\n" + "".join(f"    {line}\n" for line in lines)
