"""The names under which the first releases offered `mecfed`."""

import sys

from mecfed import __version__, examples, game

__all__ = ["__version__", "examples", "game"]

sys.modules |= {f"{__name__}.examples": examples, f"{__name__}.game": game}
