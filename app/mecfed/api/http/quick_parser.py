"""Reading plain GETs with httptools, since h11 takes a third of a poll's time.

httptools will not do for the rest. It puts no limit on headers, and loses the body of a request
that offers an upgrade, as Java's client does. So at the first other request, h11 takes over.
"""

import re

from uvicorn.protocols.http.h11_impl import H11Protocol
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

# One whole request, with no body.
_PLAIN_GET = re.compile(
    rb"GET /[!-\"$-~]{0,2000} HTTP/1\.1\r\n"
    rb"(?:(?!(?i:content-length|expect|transfer-encoding|upgrade):)"
    rb"[\w-]{1,64}:[ -~]{0,1000}\r\n){1,50}\r\n"
)


class QuickParser(HttpToolsProtocol):
    _unread = b""

    def data_received(self, data: bytes) -> None:
        is_idle = self.cycle is None or self.cycle.response_complete
        if is_idle and _PLAIN_GET.fullmatch(data):
            return super().data_received(data)
        self._unread += data
        if is_idle:
            self._hand_over()
        else:
            self.flow.pause_reading()

    def on_response_complete(self) -> None:
        super().on_response_complete()
        if self._unread and not self.transport.is_closing():
            self._hand_over()

    def _hand_over(self) -> None:
        self._unset_keepalive_if_required()
        self.connections.discard(self)
        successor = H11Protocol(self.config, self.server_state, self.app_state)
        successor.connection_made(self.transport)
        if self.flow.write_paused:
            successor.pause_writing()
        self.transport.set_protocol(successor)
        successor.data_received(self._unread)
