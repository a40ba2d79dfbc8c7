"""Replacing a file so that nobody sees it half written."""

import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


def _copy_access(source: Path, target: Path) -> None:
    with suppress(FileNotFoundError):
        before = source.stat()
        if hasattr(os, "chown"):
            with suppress(PermissionError):
                os.chown(target, before.st_uid if os.geteuid() == 0 else -1, before.st_gid)
        target.chmod(stat.S_IMODE(before.st_mode))


@contextmanager
def draft_of(path: Path) -> Iterator[Path]:
    """It takes the path's place by rename, which Envoy watches for, and nobody sees half done."""
    draft = path.with_name(f".mecfed-{secrets.token_hex(8)}.tmp")
    try:
        yield draft
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


def replace_file(path: Path, content: bytes) -> None:
    with draft_of(path) as draft, draft.open("xb") as file:
        _copy_access(path, draft)
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
