"""mecfed, a federation broker for edge computing.

It exports what `mecfed.game` does, and `Client`. Each name is loaded at its first use, so that a
command that needs none of them starts quickly.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

__version__ = "0.3.0"

if TYPE_CHECKING:
    from mecfed import examples as examples
    from mecfed.client import Client as Client
    from mecfed.game import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        if name.isidentifier() and find_spec(f"{__name__}.{name}"):
            return import_module(f"{__name__}.{name}")
        if name == "Client":
            return import_module("mecfed.client").Client
        if name == "__all__" or (name[:1] != "_" and name in __getattr__("__all__")):
            return getattr(import_module("mecfed.game"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*{*globals(), *__getattr__("__all__"), "Client", "examples"}]
