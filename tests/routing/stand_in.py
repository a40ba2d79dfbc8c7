"""A broker that can misbehave as the real one does not."""

import json
import threading

from tests.routing.periods import SITE, period_of
from tests.routing.servers import Handler, Served, http_server

ENDPOINTS = {SITE: "hill.example:80", "south": "south.example:80"}
FIRST = period_of(ENDPOINTS, {SITE: 1, "south": 3})
SECOND = period_of(ENDPOINTS, {SITE: 1}, run_id="run_2")


class StandIn(Served):
    """Gives `reply`, a period or a status and body, to every request. `None` never answers.

    As in the last release, `period=next` changes nothing, unless `next_reply` is set.
    """

    def __init__(self):
        self.reply, self.asked, self._closed = FIRST, [], threading.Event()
        self.next_reply = None
        broker = self

        class Answer(Handler):
            def do_GET(self):
                reply = ("period=next" in self.path and broker.next_reply) or broker.reply
                broker.asked.append((self.path, self.headers))
                if reply is None:
                    broker._closed.wait(120)
                elif isinstance(reply, dict):
                    self.answer(200, json.dumps(reply).encode(), [("ETag", '"tag"')])
                else:
                    self.answer(*reply)

        super().__init__(http_server(Answer))
        self.url = f"http://127.0.0.1:{self.port}"

    def close(self):
        self._closed.set()
        super().close()
