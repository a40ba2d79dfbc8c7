"""What a client may choose about its file. The route and `mecfed follow` take the same."""

import re
from dataclasses import dataclass, field
from typing import Literal, get_args

from mecfed.errors import InvalidInput

Format = Literal["envoy", "haproxy", "gateway-api", "json", "kubernetes"]
Unserved = Literal["refuse", "spread"]
FORMATS, UNSERVED = get_args(Format), get_args(Unserved)
DEFAULT_NAME = "mecfed"
ABOUT = {
    "name": "The name of the cluster, backend or route.",
    "unserved": "Whether the share of unserved demand is refused, or spread over the providers. "
    "With spread, Envoy and HAProxy also give a dead provider's share to the others.",
    "gateway": "The Gateway that an HTTPRoute joins, as NAME or NAMESPACE/NAME.",
    "ca": "The authorities that vouch for providers with TLS, if not the system's: the path of a "
    "PEM file at the proxy, or for kubernetes a ConfigMap's name.",
    "client_cert": "For envoy and haproxy: the path of a PEM file at the proxy, with the "
    "certificate and key to present to providers with TLS.",
}

_NAME = re.compile("[A-Za-z0-9][A-Za-z0-9_.-]{0,62}")
_LABEL = "[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?"
_OBJECT = re.compile(rf"(?=.{{1,253}}$){_LABEL}(\.{_LABEL})*")
_GATEWAY = re.compile(f"({_LABEL}/)?{_OBJECT.pattern}")
_KUBERNETES = "lower-case letters and digits, with '-' or '.' between them"
_PATH = re.compile("/[^']{1,1000}")
_WITH_FILES = "envoy", "haproxy"


@dataclass(frozen=True)
class Style:
    format: Format
    name: str = DEFAULT_NAME
    unserved: Unserved = "refuse"
    gateway: str = DEFAULT_NAME
    ca: str | None = field(default=None, repr=False)
    client_cert: str | None = field(default=None, repr=False)

    @property
    def spreads(self) -> bool:
        return self.unserved == "spread"

    @property
    def files(self) -> dict[str, str]:
        """The paths that the proxy is to read, by field."""
        given = {"ca": self.ca, "client_cert": self.client_cert}
        return {n: p for n, p in given.items() if p is not None and self.format in _WITH_FILES}

    def variant(self, *more: object) -> tuple[object, ...]:
        """For an ETag. The formats without TLS settings keep the tags that they have always had."""
        has_tls = self.format in (*_WITH_FILES, "kubernetes")
        return (self, *more, self.ca, self.client_cert) if has_tls else (self, *more)

    def __post_init__(self) -> None:
        if not _NAME.fullmatch(self.name):
            cause = "must be 1 to 63 ASCII letters, digits, '_', '.' or '-', and begin with a "
            raise InvalidInput.at(("name",), f"{cause}letter or digit")
        if self.format in ("gateway-api", "kubernetes") and not _OBJECT.fullmatch(self.name):
            raise InvalidInput.at(("name",), f"for Kubernetes, must be {_KUBERNETES}")
        if not _GATEWAY.fullmatch(self.gateway):
            raise InvalidInput.at(("gateway",), f"must be NAME or NAMESPACE/NAME, in {_KUBERNETES}")
        self._check_tls()

    def _check_tls(self) -> None:
        for name, path in self.files.items():
            if not (_PATH.fullmatch(path) and path.isprintable()):
                raise InvalidInput.at((name,), "must be a path that begins with / and has no '")
        if self.format in _WITH_FILES:
            return
        if self.client_cert is not None:
            cause = "is only for envoy and haproxy; a Gateway has its own, in spec.tls.backend"
            raise InvalidInput.at(("client_cert",), cause)
        if self.ca is not None and self.format != "kubernetes":
            raise InvalidInput.at(("ca",), "is only for envoy, haproxy and kubernetes")
        if self.ca is not None and not _OBJECT.fullmatch(self.ca):
            raise InvalidInput.at(("ca",), f"must be a ConfigMap's name, in {_KUBERNETES}")
