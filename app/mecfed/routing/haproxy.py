"""One `backend` section."""

import shlex
from collections import Counter
from collections.abc import Iterator
from itertools import cycle

from mecfed.model import endpoint
from mecfed.routing.split import Backend, Split
from mecfed.routing.style import Style
from mecfed.routing.weights import apportion

_MOST_SERVERS = 4095  # of `balance roundrobin`
_MOST_WEIGHT = 256
# A check only connects. A request that cannot connect takes its line out of use at once.
_CHECK = "check inter 1s fall 2 rise 2 observe layer4 error-limit 1 on-error mark-down"


def _most_addresses(split: Split) -> int:
    return max((len(b.addresses) for b in split.backends if b.addresses), default=1)


def fitted(split: Split) -> Split:
    return split.largest(_MOST_SERVERS // _most_addresses(split))


def _lines_for(weight: int) -> int:
    return -(-weight // _MOST_WEIGHT)


def _within_a_point(units: list[int], weights: list[int]) -> bool:
    served, total = sum(units), sum(weights)
    errors = (abs(w * served - u * total) for u, w in zip(units, weights, strict=True))
    return 100 * max(errors) <= served * total


def _weights(units: list[int], most_addresses: int) -> list[int]:
    """Up to 256 each, unless many small flows, at 1 each, would then take from a large one."""
    if max(units, default=0) <= _MOST_WEIGHT:
        # Large enough to be divided among a provider's addresses.
        scale = _MOST_WEIGHT // max(units) if most_addresses > 1 else 1
        return [scale * count for count in units]
    total = max(_MOST_WEIGHT * sum(units) // max(units), len(units))
    weights = apportion(units, total)
    while not _within_a_point(units, weights):
        total *= 2
        finer = apportion(units, total)
        if most_addresses * sum(map(_lines_for, finer)) > _MOST_SERVERS:
            break
        weights = finer
    return weights


def _options(backend: Backend, style: Style) -> Iterator[str]:
    # Without `none`, one name that does not resolve would keep HAProxy from starting.
    yield "init-addr last,libc,none"
    if host := endpoint.name_of(backend.endpoint):
        # With `resolvers`, only one line would get an address that several have.
        yield "resolve-opts allow-dup-ip"
    # Also without a declaration: a `default-server` line may turn on TLS, but can give no name.
    if name := backend.tls_name or host:
        yield f"sni str({name}) check-sni {name} verifyhost {name}"
    if backend.tls_name:
        yield f"ssl verify required ca-file {shlex.quote(style.ca or '@system-ca')}"
        if style.client_cert:
            yield f"crt {shlex.quote(style.client_cert)}"
    if style.spreads:
        yield _CHECK


def _servers(backend: Backend, weight: int, style: Style, named: Counter[str]) -> Iterator[str]:
    # Ids stand only in comments, and in ASCII. An endpoint has no character that HAProxy heeds.
    yield from (f"# {site!a}" for site in backend.sites)
    name = backend.endpoint.replace("[", "").replace("]", "")
    host, port = endpoint.split(backend.endpoint)
    places = [f"[{a}]:{port}" if ":" in a else f"{a}:{port}" for a in backend.addresses or [host]]
    count = min(weight, len(places) * _lines_for(-(-weight // len(places))))
    options = " ".join(_options(backend, style))
    for place, part in zip(cycle(places), apportion([1] * count, weight)):
        named[name] += 1
        suffix = f"_{named[name]}" if named[name] > 1 else ""
        yield f"server {name}{suffix} {place} weight {part} {options}"


def section(split: Split, style: Style) -> str:
    lines = [f"# The users of {split.site!a} in slot {split.slot} of {split.run_id}"]
    if note := split.what_is_left_out():
        lines.append(f"# Left out: {note.encode('ascii', 'backslashreplace').decode()}")
    lines += "mode http", "balance roundrobin"
    if split.refused:
        chance = f"rand({split.refused + split.served}) lt {split.refused}"
        lines.append(f"http-request deny deny_status 503 if {{ {chance} }}")
    weights = _weights([backend.units for backend in split.backends], _most_addresses(split))
    named = Counter[str]()
    for backend, weight in zip(split.backends, weights, strict=True):
        lines += _servers(backend, weight, style, named)
    if style.spreads:
        # After a reload, every line counts as alive until it has failed once.
        lines += "option redispatch 1", f"retries {max(named.total(), 3)}"
    return f"backend {style.name}\n" + "".join(f"    {line}\n" for line in lines)
