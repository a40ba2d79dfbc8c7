"""What a client may choose about its file. The route and `mecfed follow` take the same."""

import re
from dataclasses import dataclass
from typing import Literal, get_args

from mecfed.errors import InvalidInput

Format = Literal["envoy", "haproxy", "gateway-api", "json"]
Unserved = Literal["refuse", "spread"]
FORMATS, UNSERVED = get_args(Format), get_args(Unserved)
DEFAULT_NAME = "mecfed"
ABOUT = {
    "name": "The name of the cluster, backend or route.",
    "unserved": "Whether the share of unserved demand is refused, or spread over the providers.",
    "gateway": "For gateway-api: the Gateway that the route joins, as NAME or NAMESPACE/NAME.",
}

_NAME = re.compile("[A-Za-z0-9][A-Za-z0-9_.-]{0,62}")
_LABEL = "[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?"
_OBJECT = re.compile(rf"(?=.{{1,253}}$){_LABEL}(\.{_LABEL})*")
_GATEWAY = re.compile(f"({_LABEL}/)?{_OBJECT.pattern}")
_KUBERNETES = "lower-case letters and digits, with '-' or '.' between them"


@dataclass(frozen=True)
class Style:
    format: Format
    name: str = DEFAULT_NAME
    unserved: Unserved = "refuse"
    gateway: str = DEFAULT_NAME

    def __post_init__(self) -> None:
        if not _NAME.fullmatch(self.name):
            cause = "must be 1 to 63 ASCII letters, digits, '_', '.' or '-', and begin with a "
            raise InvalidInput.at(("name",), f"{cause}letter or digit")
        if self.format == "gateway-api" and not _OBJECT.fullmatch(self.name):
            raise InvalidInput.at(("name",), f"for Kubernetes, must be {_KUBERNETES}")
        if not _GATEWAY.fullmatch(self.gateway):
            raise InvalidInput.at(("gateway",), f"must be NAME or NAMESPACE/NAME, in {_KUBERNETES}")
