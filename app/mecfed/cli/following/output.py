"""The file that the proxy reads, and the command that tells it to."""

import os
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

from mecfed.cli.messages import warn
from mecfed.cli.replacing import draft_of, replace_file
from mecfed.errors import InvalidInput, MecfedError

_COMMAND_TIMEOUT_S = 60


class OutputError(MecfedError):
    """The file could not be written, or the command failed. Another attempt may succeed."""


def _renew_links(path: Path) -> None:
    """Envoy watches the name that it was given, and sees nothing when a link's target changes."""
    while path.is_symlink():
        target = path.readlink()
        try:
            with draft_of(path) as draft:
                draft.symlink_to(target)
        except OSError as error:
            cause = f"cannot renew the link {path}: {error.strerror}"
            warn([f"{cause}; an Envoy that watches it stays on the old plan"])
        path = path.parent / target


def _kill_session(shell: subprocess.Popen[bytes]) -> None:
    """The shell and what it has started, but for a daemon, which has a session of its own."""
    if hasattr(os, "killpg"):
        with suppress(OSError):
            os.killpg(shell.pid, signal.SIGKILL)
        # Programs such as `timeout` lead a process group of their own.
        for entry in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                if os.getsid(int(entry.name)) == shell.pid:
                    os.killpg(os.getpgid(int(entry.name)), signal.SIGKILL)
    shell.kill()
    shell.wait()


class Output:
    def __init__(self, path: Path, command: str | None, is_watched: bool) -> None:
        if path.exists() and not path.is_file():
            raise InvalidInput.at(("out",), "must be a regular file, since it is replaced")
        self._given, self._command, self._is_watched = path, command, is_watched
        if not (self.path.parent.is_dir() and os.access(self.path.parent, os.W_OK)):
            raise InvalidInput.at(
                ("out",), f"{self.path.parent} is not a folder that can be written"
            )

    @property
    def path(self) -> Path:
        """Where a link leads now."""
        return Path(os.path.realpath(self._given))

    def replace(self, content: bytes) -> None:
        try:
            replace_file(self.path, content)
            if self._is_watched:
                _renew_links(self._given)
        except OSError as error:
            raise OutputError(f"cannot write {self.path}: {error.strerror}") from None

    def run_command(self) -> None:
        """Exactly as the user gave it: nothing from the broker is in its line or environment."""
        if not self._command:
            return
        try:
            shell = subprocess.Popen(
                self._command, shell=True, stdin=subprocess.DEVNULL, start_new_session=True
            )
        except OSError as error:
            raise OutputError(f"--then could not start: {error.strerror}") from None
        try:
            status = shell.wait(_COMMAND_TIMEOUT_S)
        except subprocess.TimeoutExpired:
            raise OutputError(f"--then did not end within {_COMMAND_TIMEOUT_S} s") from None
        finally:
            # Also when the follower itself is stopped.
            if shell.returncode is None:
                _kill_session(shell)
        if status:
            raise OutputError(f"--then ended with status {status}")
