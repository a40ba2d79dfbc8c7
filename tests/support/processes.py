"""Real mecfed processes, on loopback."""

import os
import re
import signal
import subprocess
import time
from contextlib import suppress

import httpx
import psutil

from mecfed import codec
from tests.support import forks
from tests.support.clock import Clock
from tests.support.forks import MECFED

ADMIN = "test-admin-key"


def until(condition, what="a condition", seconds=90):
    """The first true value of `condition`. The bound is only there to end a hang."""
    started = time.monotonic()
    while not (value := condition()):
        waited = time.monotonic() - started
        assert waited < seconds, f"gave up waiting for {what}"
        # Asking often would take the processor from whatever is waited for.
        time.sleep(min(0.01 + waited / 10, 0.2))
    return value


def environment(**settings):
    clean = {name: value for name, value in os.environ.items() if not name.startswith("MECFED_")}
    return clean | {f"MECFED_{name.upper()}": str(value) for name, value in settings.items()}


def mecfed(*arguments, stdin=None, **settings):
    command = [MECFED, *map(str, arguments)]
    return subprocess.run(
        command, input=stdin, capture_output=True, env=environment(**settings), timeout=120
    )


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Process:
    def __init__(self, command, env, log):
        self.log, self.popen = log, forks.start(command, env, log)

    def printed(self, pattern):
        def search():
            alive, text = self.popen.poll() is None, self.log.read_text()
            match = re.search(pattern, text)
            assert match or alive, text
            return match

        return until(search, pattern)

    def _descendants(self):
        return psutil.Process(self.popen.pid).children(recursive=True)

    def children(self):
        found = []
        for process in self._descendants():
            with suppress(psutil.NoSuchProcess):
                if process.name() != forks.SPARE:
                    found.append(process)
        return found

    def stop(self, how=signal.SIGTERM):
        """Returns the exit status, once the process's children have gone too."""
        if self.popen.poll() is None:
            with suppress(psutil.NoSuchProcess):
                children = self._descendants()
                self.popen.send_signal(how)
                self.popen.wait(60)
                until(lambda: all(map(is_gone, children)), "the children to end")
        return self.popen.wait()


class Client(httpx.Client):
    def __init__(self, url, key):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        super().__init__(base_url=url, headers=headers, timeout=120, trust_env=False, verify=False)

    def ok(self, method, path, body=None, **more):
        """The reply's JSON, with exact decimals."""
        content = None if body is None else codec.dumps(body)
        reply = self.request(method, path, content=content, **more)
        assert reply.is_success, reply.text
        return codec.loads(reply.content) if reply.content else None

    def solve(self, **options):
        run = self.ok("POST", "/runs?wait=100", options)
        assert run["status"] == "succeeded", run
        return run

    def run_with(self, run_id, status):
        def reached():
            run = self.ok("GET", f"/runs/{run_id}")
            return run if run["status"] == status else None

        return until(reached, f"a run to be {status}")


class Server(Process):
    def __init__(self, command, env, log):
        super().__init__(command, env, log)
        self._clients, self._url = [], None

    @property
    def url(self):
        self._url = self._url or self.printed(r"Swagger UI: (\S+)/docs")[1]
        return self._url

    def client(self, key=ADMIN):
        self._clients.append(Client(self.url, key))
        return self._clients[-1]

    def client_as(self, role, msp=None):
        return self.client(self.client().ok("POST", "/keys", {"role": role, "msp": msp})["key"])

    def stop(self, how=signal.SIGTERM):
        status = super().stop(how)
        for client in self._clients:
            client.close()
        return status


class Site:
    """One database, and the processes that a test starts on it."""

    def __init__(self, database_url, folder, zone=None):
        self.database_url, self.folder, self._started = database_url, folder, []
        self.is_postgres = database_url.startswith("postgres")
        self._settings, self._zone = (
            {"admin_key": ADMIN},
            {"TZ": zone, "PGTZ": zone} if zone else {},
        )

    def clock(self, moment):
        """A clock at this time, by which the processes that are started from now on go."""
        made = Clock(self.folder / "clock")
        made.set(moment)
        self._settings["test_clock"] = made.path
        return made

    def start(self, kind, command, **settings):
        # Notices stay off unless a test has a receiver: nothing may leave this machine.
        defaults = self._settings | {"database_url": self.database_url, "send_notices": False}
        log = self.folder / f"{len(self._started)}.log"
        self._started.append(kind(command, environment(**defaults | settings) | self._zone, log))
        return self._started[-1]

    def server(self, *flags, **settings):
        return self.start(Server, [MECFED, "serve", "--port", "0", *flags], **settings)

    def worker(self, **settings):
        return self.start(Process, [MECFED, "worker"], **settings)

    def broker(self, **settings):
        """A server that can solve."""
        if self.is_postgres:
            self.worker(**settings)
        return self.server(**settings)

    def close(self):
        for process in self._started:
            process.stop(forks.END)
