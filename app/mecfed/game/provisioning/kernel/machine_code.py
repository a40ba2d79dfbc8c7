"""Keeping the compiled kernel on disk.

numba's own cache looks only at the file that a function is in, so it keeps stale code when a
function that it calls has changed. And it ignores a folder that it can read but not write.
"""

import hashlib
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import caching

_NO_CACHE = (
    "the compiled kernel cannot be cached, so every start compiles it again: set NUMBA_CACHE_DIR "
    "to a folder that this user can write"
)


@cache
def _source_digest() -> str:
    files = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def _marker() -> str:
    return f"kernel-{_source_digest()[:16]}"


class _WholeSource:
    def get_source_stamp(self) -> str:
        return _source_digest()

    def ensure_cache_path(self: Any) -> None:
        """Accept a folder that can be written, or that already holds this very kernel."""
        if not Path(self.get_cache_path(), _marker()).exists():
            caching._CacheLocator.ensure_cache_path(self)


class _Files(caching.CompileResultCacheImpl):  # type: ignore[misc]
    # No shared temporary folder: that would let others plant code.
    _locator_classes = tuple(
        type(place.__name__, (_WholeSource, place), {})
        for place in (
            caching.UserProvidedCacheLocator,
            caching.InTreeCacheLocator,
            caching.UserWideCacheLocator,
        )
    )


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _Files

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:
            # A damaged pickle may raise anything. Saving reads the index too, so empty it.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, code: Any) -> None:
        try:
            super().save_overload(signature, code)
            Path(self.cache_path, _marker()).touch()
        except Exception:  # the folder is read-only, perhaps with a damaged index in it
            warnings.warn(_NO_CACHE, stacklevel=1)


def keep_on_disk(dispatcher: Any, function: Callable[..., Any]) -> None:
    try:
        dispatcher._cache = _Cache(function)
    except RuntimeError:
        warnings.warn(_NO_CACHE, stacklevel=1)
