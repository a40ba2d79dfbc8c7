"""Example markets that ship with the package."""

from importlib.resources import files

from mecfed import codec
from mecfed.game import Market


def names() -> list[str]:
    entries = (entry.name for entry in files(__name__).iterdir())
    return sorted(name.removesuffix(".json") for name in entries if name.endswith(".json"))


def load(name: str) -> Market:
    return codec.validate(Market, codec.parse((files(__name__) / f"{name}.json").read_bytes()))
