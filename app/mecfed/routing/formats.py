"""One slot as the bytes of a file."""

from typing import NamedTuple

import msgspec

from mecfed import codec
from mecfed.model.api.routing import SitePlan, Span
from mecfed.routing import envoy, gateway, haproxy, plain
from mecfed.routing.split import Split, split_of
from mecfed.routing.style import Style


class Rendered(NamedTuple):
    content: bytes
    split: Split  # as far as the format holds it


def _indented(document: object) -> bytes:
    return msgspec.json.format(codec.dumps(document)) + b"\n"


def render(period: SitePlan, slot: int, span: Span | None, style: Style) -> Rendered:
    """Raises `Conflict` if a site that is to take requests has no endpoint."""
    split = split_of(period, slot, span, spread=style.unserved == "spread")
    match style.format:
        case "envoy":
            content = _indented(envoy.document(split, style.name))
        case "haproxy":
            split = split.largest(haproxy.MOST_SERVERS)
            content = haproxy.section(split, style.name).encode()
        case "gateway-api":
            split = gateway.fitted(split)
            content = _indented(gateway.document(split, style.name, style.gateway))
        case "json":
            content = _indented(plain.document(split, style.name))
    return Rendered(content, split)
