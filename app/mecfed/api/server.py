"""Running the service under uvicorn."""

import mimetypes
import signal
import socket
from importlib.util import find_spec
from types import FrameType

import uvicorn

from mecfed.api import application
from mecfed.api.http.addressing import Addressing
from mecfed.api.state.broker import Broker
from mecfed.errors import SetupError

_PARSER = "mecfed.api.http.quick_parser:QuickParser"
# The machine's own table may call these text, as on Windows, and browsers then refuse them.
_MEDIA_TYPES = {
    ".html": "text/html",
    ".js": "text/javascript",
    ".css": "text/css",
    ".json": "application/json",
    ".svg": "image/svg+xml",
}


def listen(host: str, port: int) -> socket.socket:
    """Bind first, so that a taken port is reported before a key is made or a database touched."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except (OSError, OverflowError) as error:
        raise SetupError(f"cannot listen on {host}:{port}: {error}; try another --port") from None
    # Connections inherit this. Without it, a reply's body waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


class _Server(uvicorn.Server):
    def __init__(self, broker: Broker) -> None:
        settings = broker.settings
        config = uvicorn.Config(
            Addressing(application.create(broker), settings.root_path),
            http=_PARSER if find_spec("httptools") else "h11",
            log_config=None,
            access_log=False,
            timeout_graceful_shutdown=10,
            timeout_keep_alive=settings.keep_alive_s,
            forwarded_allow_ips=settings.trusted_proxies,
        )
        super().__init__(config)
        self._broker = broker

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        self._broker.closing = True
        super().handle_exit(sig, frame)


def serve(broker: Broker, listener: socket.socket) -> None:
    for suffix, media_type in _MEDIA_TYPES.items():
        mimetypes.add_type(media_type, suffix)
    server = _Server(broker)
    # uvicorn raises a signal again once it has stopped, which would skip the caller's clean-up.
    for number in signal.SIGTERM, signal.SIGINT:
        signal.signal(number, server.handle_exit)
    server.run([listener])
