"""Shortened flags. A new flag must not make one that scripts may be using ambiguous."""

from collections.abc import Sequence

# For each command, the flags that have the first claim on their beginnings.
_FIRST = {
    "solve": "case compare csv decimal encoding engine exact-limit example help json latency "
    "latency-unit link-cost merge-rule method out payout restarts seed split-rule structure "
    "symmetric time-limit-s",
    "generate": "capacity cost demand deviation help intensity link-cost msps neighbours out "
    "price seed",
}


def spelled_out(words: Sequence[str]) -> list[str]:
    flags = [f"--{name}" for name in _FIRST.get(words[0] if words else "", "").split()]
    spelled = list(words)
    for at, word in enumerate(words):
        if word == "--":
            break
        start, equals, value = word.partition("=")
        if len(meant := [flag for flag in flags if flag.startswith(start)]) == 1:
            spelled[at] = meant[0] + equals + value
    return spelled
