"""What a command says on standard error."""

import sys
from collections.abc import Iterable


def say(kind: str, text: object) -> None:
    # A file's text may hold escape sequences, which a terminal would obey.
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))
    print(f"{kind}: {shown}", file=sys.stderr)


def complain(text: object) -> None:
    say("mecfed", text)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say("warning", warning)
