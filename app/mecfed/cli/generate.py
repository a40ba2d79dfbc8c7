"""Make a random market from a seed, as JSON."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from mecfed.cli.arguments import between, flag, given_flags
from mecfed.errors import InvalidInput

if TYPE_CHECKING:
    from mecfed.game import Limits, Market, Profile

_AMOUNTS = {
    "capacity": "mean capacity (1200)",
    "demand": "mean demand (1000)",
    "cost": "mean unit cost (500)",
    "price": "mean unit price (1000)",
    "deviation": "standard deviation of all four (110)",
}
_FLAT_DEFAULTS = dict.fromkeys(_AMOUNTS) | {"intensity": 0.6, "neighbours": 20, "link_cost": 0}
_SITES_DEFAULTS = {
    "sites": 20,
    "slots": 24,
    "load": 0.9,
    "policy": "MP",
    "preference": "AS",
    "shape": "scattered",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "kind",
        nargs="?",
        default="gaussian",
        choices=["gaussian", "geographic", "sites"],
        help="the paper's random links (default), links to the nearest MSPs on a plane, or "
        "operators with many sites and a day of demand",
    )
    count = between(1, 20_000)
    add("--msps", "--operators", type=count, default=10, metavar="N", help="how many (10)")
    add("--seed", type=between(0, 2**63 - 1), default=0, metavar="N", help="(0)")
    add("--out", "-o", type=Path, metavar="FILE", help="instead of standard output")

    add = parser.add_argument_group("gaussian and geographic").add_argument
    for name, meaning in _AMOUNTS.items():
        add(f"--{name}", type=between(0.0, 1e8), metavar="X", help=meaning)
    add(
        "--intensity",
        type=between(0.0, 1.0),
        metavar="P",
        help="gaussian: the chance that one MSP may serve another (%(default)s)",
    )
    add(
        "--neighbours",
        type=between(0, 1000),
        metavar="N",
        help="geographic: links of each MSP (%(default)s)",
    )
    add("--link-cost", type=between(0, 10**7), metavar="N", help="about the most (%(default)s)")

    add = parser.add_argument_group("sites").add_argument
    add("--sites", type=between(1, 10**6), metavar="N", help="of each operator (%(default)s)")
    add(
        "--slots",
        type=between(1, 10**6),
        metavar="N",
        help="equal parts of a day, or hours if N does not divide its minutes (%(default)s)",
    )
    add(
        "--load",
        type=between(0.0, 100.0),
        metavar="X",
        help="mean demand over mean capacity (%(default)s)",
    )
    for name, values, meaning in (
        ("--policy", ["MP", "LRF"], "service policy"),
        ("--preference", ["AS", "LSF", "LSO"], "demand preference"),
    ):
        about = f"every operator's {meaning}, or each in turn (%(default)s)"
        add(name, type=_setting, choices=[*values, "mixed"], help=about)
    add(
        "--shape",
        choices=["scattered", "regional"],
        help="every operator's sites all over one area, or in three nearby cities (%(default)s)",
    )
    parser.set_defaults(**_FLAT_DEFAULTS, **_SITES_DEFAULTS)


def _setting(text: str) -> str:
    return "mixed" if text.lower() == "mixed" else text.upper()


def _refuse_flags_of_other_kinds(arguments: argparse.Namespace) -> None:
    others = _FLAT_DEFAULTS if arguments.kind == "sites" else _SITES_DEFAULTS
    kinds = "gaussian or geographic" if arguments.kind == "sites" else "sites"
    for name, default in others.items():
        if getattr(arguments, name) != default:
            cause = f"is for `mecfed generate {kinds}`, not {arguments.kind}"
            raise InvalidInput.at((flag(name),), cause)


def _flat(arguments: argparse.Namespace, limits: "Limits") -> "Market":
    from mecfed.experiments import markets

    size = arguments.msps
    common = size, arguments.seed, markets.Amounts(**given_flags(arguments, _AMOUNTS))
    if arguments.kind == "gaussian":
        limits.check_size(size, round(size * (size - 1) * arguments.intensity))
        return markets.gaussian(*common, arguments.intensity, arguments.link_cost)
    limits.check_size(size, size * min(arguments.neighbours, size - 1))
    return markets.geographic(*common, arguments.neighbours, arguments.link_cost)


def _with_sites(arguments: argparse.Namespace, limits: "Limits") -> "Market":
    from mecfed.experiments import sites

    limits.check_sites(arguments.msps * arguments.sites, arguments.slots)
    chosen = given_flags(arguments, _SITES_DEFAULTS)
    market = sites.metro(arguments.msps, seed=arguments.seed, **chosen)
    limits.check_market(market)
    return market


def _lines(profile: "Profile") -> bytes:
    """A line for the profile, and one for each of its sites."""
    from mecfed import codec

    fields = profile.model_dump(exclude_defaults=True)
    sites = b",\n".join(map(codec.dumps, fields.pop("sites", ())))
    text = codec.dumps(fields)
    return b'%b,"sites":[\n%b\n]}' % (text[:-1], sites) if sites else text


def run(arguments: argparse.Namespace) -> None:
    from mecfed import codec, settings

    _refuse_flags_of_other_kinds(arguments)
    has_sites = arguments.kind == "sites"
    market = (_with_sites if has_sites else _flat)(arguments, settings.load().limits)
    terms = b'"terms": %b,\n' % codec.dumps(market.terms) if has_sites else b""
    text = b'{%b"msps": [\n%b\n]}\n' % (terms, b",\n".join(map(_lines, market.msps)))
    if arguments.out:
        arguments.out.write_bytes(text)
    else:
        sys.stdout.buffer.write(text)
