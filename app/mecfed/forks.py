"""Living with `fork`, whose child inherits every lock and pool but only one of the threads."""

import functools
import os
import sys
from collections.abc import Callable
from contextlib import nullcontext
from typing import TYPE_CHECKING, Protocol


class _Lock(Protocol):
    def acquire(self) -> object: ...
    def release(self) -> object: ...


# Windows has no fork.
_register: Callable[..., None] = getattr(os, "register_at_fork", lambda **_: None)


def in_child(reset: Callable[[], object]) -> None:
    _register(after_in_child=reset)


def wait_for(lock: _Lock) -> None:
    """No fork happens while another thread holds this lock."""
    _register(before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release)


if TYPE_CHECKING or sys.version_info >= (3, 12):
    from functools import cached_property as cached_property  # noqa: TID251
else:

    class cached_property(functools.cached_property):  # noqa: TID251
        """As in Python 3.12. That of 3.11 has one lock for all instances of the class."""

        def __init__(self, function):
            super().__init__(function)
            self.lock = nullcontext()
