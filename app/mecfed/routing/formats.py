"""One slot as the bytes of a file."""

from typing import NamedTuple

import msgspec

from mecfed import codec
from mecfed.model.api.routing import SitePlan, Span
from mecfed.routing import envoy, gateway, haproxy, kubernetes, plain
from mecfed.routing.split import Addresses, Split, backends_of, split_of
from mecfed.routing.style import Style


class Rendered(NamedTuple):
    content: bytes
    split: Split  # as far as the format holds it


def _indented(document: object) -> bytes:
    return msgspec.json.format(codec.dumps(document)) + b"\n"


def render(
    period: SitePlan, slot: int, span: Span | None, style: Style, addresses: Addresses | None = None
) -> Rendered:
    """Raises `Conflict` if a site that is to take requests has no endpoint."""
    split = split_of(period, slot, span, style.spreads, addresses)
    match style.format:
        case "envoy":
            content = _indented(envoy.document(split, style))
        case "haproxy":
            split = haproxy.fitted(split)
            content = haproxy.section(split, style).encode()
        case "gateway-api":
            split = gateway.fitted(split)
            content = _indented(gateway.document(split, style))
        case "kubernetes":
            split = gateway.fitted(split.only(kubernetes.holds))
            content = _indented(kubernetes.document(split, backends_of(period, addresses), style))
        case "json":
            content = _indented(plain.document(split, style.name))
    return Rendered(content, split)
