"""What the commands' flags have in common."""

import argparse
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

Number = TypeVar("Number", int, float)


def between(low: Number, high: Number) -> Callable[[str], Number]:
    kind = type(low)

    def convert(text: str) -> Number:
        try:
            if low <= (number := kind(text)) <= high:
                return number
        except ValueError:
            pass
        whole = "whole " if kind is int else ""
        raise argparse.ArgumentTypeError(f"must be a {whole}number from {low:,} to {high:,}")

    return convert


def add_flags(group: "argparse._ArgumentGroup", meanings: Mapping[str, str]) -> None:
    """Flags that take one value, which a document then validates."""
    for name, meaning in meanings.items():
        group.add_argument(flag(name), metavar="X", help=meaning)


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def given_flags(arguments: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}
