"""Backends and a name server, in threads of the test and on loopback."""

import socket
import socketserver
import struct
import threading
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Served:
    """A server in a thread of the test."""

    def __init__(self, server):
        self._server, self.port = server, server.server_address[1]
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()


class Handler(BaseHTTPRequestHandler):
    protocol_version, wbufsize = "HTTP/1.1", -1

    def answer(self, status, body=b"", headers=()):
        self.send_response(status)
        for name, value in [("Content-Length", len(body)), *headers]:
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def handle(self):
        with suppress(OSError):
            super().handle()

    def log_message(self, *_):
        pass


def http_server(handler, host="127.0.0.1", port=0):
    class Server(ThreadingHTTPServer):
        address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        server_bind = socketserver.TCPServer.server_bind  # HTTPServer's looks up a name

    return Server((host, port), handler)


class Backend(Served):
    """Answers every request with its label. With `tls`, it notes whose certificates it is shown."""

    def __init__(self, label, host="127.0.0.1", port=0, tls=None):
        connections, clients = self._connections, self.clients = [], set()

        class Labelled(Handler):
            def setup(self):
                if tls:
                    self.request = tls.wrap_socket(
                        self.request, server_side=True, do_handshake_on_connect=False
                    )
                connections.append(self.request)
                super().setup()

            def do_GET(self):
                if tls and (certificate := self.request.getpeercert()):
                    clients.add(certificate["subject"][0][0][1])
                self.answer(200, label.encode())

            def finish(self):
                with suppress(OSError), self.request:
                    super().finish()

        super().__init__(http_server(Labelled, host, port))
        self.endpoint = f"[{host}]:{self.port}" if ":" in host else f"{host}:{self.port}"

    def close(self):
        super().close()
        for connection in self._connections:
            with suppress(OSError):
                socket.socket.shutdown(connection, socket.SHUT_RDWR)


class NameServer(Served):
    """Knows the IPv4 addresses in `records`, and no other name. Some take `delays` seconds."""

    def __init__(self):
        records, delays = self.records, self.delays = {}, {}

        class Answer(socketserver.BaseRequestHandler):
            def handle(self):
                query, sender = self.request
                labels, at = [], 12
                while query[at]:
                    labels.append(query[at + 1 : at + 1 + query[at]].decode().lower())
                    at += 1 + query[at]
                time.sleep(delays.get(".".join(labels), 0))
                known = records.get(".".join(labels), [])
                found = known if query[at + 1 : at + 3] == b"\0\1" else []
                head = struct.pack(">5H", 0x8180 if known else 0x8183, 1, len(found), 0, 0)
                record = struct.pack(">3HIH", 0xC00C, 1, 1, 1, 4)
                answers = b"".join(record + socket.inet_aton(address) for address in found)
                reply = query[:2] + head + query[12 : at + 5] + answers
                with suppress(OSError):
                    sender.sendto(reply, self.client_address)

        server = socketserver.ThreadingUDPServer(("127.0.0.1", 0), Answer)
        server.daemon_threads = True
        super().__init__(server)
        self.endpoint = f"127.0.0.1:{self.port}"
