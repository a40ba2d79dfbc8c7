"""The file that the proxy reads, and the command that tells it to."""

import os
import secrets
import stat
import subprocess
from contextlib import suppress
from pathlib import Path

from mecfed.errors import InvalidInput, MecfedError

_COMMAND_TIMEOUT_S = 60


class OutputError(MecfedError):
    """The file could not be written, or the command failed. Another attempt may succeed."""


def _copy_access(source: Path, target: Path) -> None:
    with suppress(FileNotFoundError):
        before = source.stat()
        if hasattr(os, "chown"):
            with suppress(PermissionError):
                os.chown(target, before.st_uid if os.geteuid() == 0 else -1, before.st_gid)
        target.chmod(stat.S_IMODE(before.st_mode))


def replace_file(path: Path, content: bytes) -> None:
    """By rename, which Envoy watches for, and which no reader can see half done."""
    draft = path.with_name(f".mecfed-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            _copy_access(path, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


class Output:
    def __init__(self, path: Path, command: str | None) -> None:
        if path.exists() and not path.is_file():
            raise InvalidInput.at(("out",), "must be a regular file, since it is replaced")
        self.path, self._command = Path(os.path.realpath(path)), command
        if not (self.path.parent.is_dir() and os.access(self.path.parent, os.W_OK)):
            raise InvalidInput.at(
                ("out",), f"{self.path.parent} is not a folder that can be written"
            )

    def replace(self, content: bytes) -> None:
        try:
            replace_file(self.path, content)
        except OSError as error:
            raise OutputError(f"cannot write {self.path}: {error.strerror}") from None

    def run_command(self) -> None:
        """Exactly as the user gave it: nothing from the broker is in its line or environment."""
        if not self._command:
            return
        try:
            status = subprocess.call(
                self._command, shell=True, stdin=subprocess.DEVNULL, timeout=_COMMAND_TIMEOUT_S
            )
        except subprocess.TimeoutExpired:
            raise OutputError(f"--then did not end within {_COMMAND_TIMEOUT_S} s") from None
        except OSError as error:
            raise OutputError(f"--then could not start: {error.strerror}") from None
        if status:
            raise OutputError(f"--then ended with status {status}")
