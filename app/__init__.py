"""The names under which the first releases offered `mecfed`."""

import sys
from importlib.util import find_spec
from pkgutil import extend_path

import mecfed

__version__ = mecfed.__version__

# Python prefers this package to a program's own `app` folder if that has no `__init__.py`. So
# that folder's modules are looked for too, and go first.
__path__ = extend_path([], __name__)

for _name in "examples", "game":
    _own = find_spec(f"{__name__}.{_name}")
    # A bare folder does not count: an updated checkout keeps those that held caches.
    if not (_own and _own.origin):
        sys.modules[f"{__name__}.{_name}"] = globals()[_name] = getattr(mecfed, _name)
