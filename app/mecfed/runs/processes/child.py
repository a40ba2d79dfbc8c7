"""Calling functions in a child process, which can be killed at any time and dies with its parent.

Heavy work there cannot hold this process's GIL, and its memory goes back to the system.
"""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import IO, Any, TypeVar

from mecfed import logs
from mecfed.errors import MecfedError

Answer = TypeVar("Answer")

_POLL_S = 0.1
_to_parent: IO[bytes]


class ChildDied(MecfedError):
    """The child process ended before it answered."""


def _forward(
    pipe: IO[bytes], messages: "queue.SimpleQueue[Any]", at_end: Callable[[], Any]
) -> None:
    try:
        with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError), pipe:
            while True:
                messages.put(pickle.load(pipe))
    finally:
        # Also when a message cannot be loaded, as after an upgrade: nobody must wait for ever.
        at_end()


def start() -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        # -P, so that a folder named mecfed in the working directory is not imported instead.
        [sys.executable, "-P", "-c", f"import {__name__} as child; child.main()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        # Ctrl-C is for the parent, which then ends the child itself.
        process_group=0 if os.name == "posix" else None,
    )


class Child:
    def __init__(self) -> None:
        self._process = start()
        self._messages: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        arguments = self._process.stdout, self._messages, lambda: self._messages.put(("died", None))
        self._reader = threading.Thread(target=_forward, args=arguments, daemon=True)
        self._reader.start()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def call(
        self, work: Callable[[], Answer], watch: Callable[[Any], None] | None = None
    ) -> Answer:
        """Run picklable `work`. `watch` often gets its last `report`, and may raise to give up."""
        assert self._process.stdin
        with contextlib.suppress(OSError):
            pickle.dump(work, self._process.stdin)
            self._process.stdin.flush()
        latest = None
        while True:
            with contextlib.suppress(queue.Empty):
                kind, value = self._messages.get(timeout=_POLL_S)
                if kind == "returned":
                    answer: Answer = value
                    return answer
                if kind == "raised":
                    raise value
                if kind == "died":
                    raise ChildDied(f"exit status {self._process.wait()}")
                latest = value
            if watch:
                watch(latest)

    def close(self) -> None:
        assert self._process.stdin
        self._process.kill()
        self._process.wait()
        self._reader.join()
        with contextlib.suppress(OSError):
            self._process.stdin.close()


def _send(kind: str, value: object) -> None:
    pickle.dump((kind, value), _to_parent)
    _to_parent.flush()


def report(*progress: object) -> None:
    """In the child: tell the parent how the work is going."""
    _send("report", progress)


def main() -> None:
    global _to_parent
    # Whatever a library prints must not land among the messages.
    _to_parent = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    # On Windows, a library that looks at standard input as it loads waits for any read of it.
    from_parent = os.fdopen(os.dup(0), "rb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    logs.configure("WARNING")
    if hasattr(os, "nice"):
        os.nice(10)  # requests go first
    calls: queue.SimpleQueue[Callable[[], object]] = queue.SimpleQueue()
    arguments = from_parent, calls, lambda: os._exit(0)
    threading.Thread(target=_forward, args=arguments, daemon=True).start()
    while True:
        try:
            _send("returned", calls.get()())
        except MecfedError as error:
            _send("raised", error)
        except Exception as error:
            logs.failure("unexpected error in a child process", error)
            _send("raised", MecfedError(f"unexpected {type(error).__name__}; see the log"))
