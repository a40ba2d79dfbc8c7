"""Make a random market from a seed, as JSON."""

import argparse
import sys
from pathlib import Path

from app.cli.arguments import between, given_flags

_AMOUNTS = {
    "capacity": "mean capacity (1200)",
    "demand": "mean demand (1000)",
    "cost": "mean unit cost (500)",
    "price": "mean unit price (1000)",
    "deviation": "standard deviation of all four (110)",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "kind",
        nargs="?",
        default="gaussian",
        choices=["gaussian", "geographic"],
        help="the paper's random links (default), or links to the nearest MSPs on a plane",
    )
    add("--msps", type=between(1, 20_000), default=10, metavar="N", help="how many (10)")
    add("--seed", type=between(0, 2**63 - 1), default=0, metavar="N", help="(0)")
    for name, meaning in _AMOUNTS.items():
        add(f"--{name}", type=between(0.0, 1e8), metavar="X", help=meaning)
    add(
        "--intensity",
        type=between(0.0, 1.0),
        default=0.6,
        metavar="P",
        help="gaussian: the chance that one MSP may serve another (0.6)",
    )
    add(
        "--neighbours",
        type=between(0, 1000),
        default=20,
        metavar="N",
        help="geographic: links of each MSP (20)",
    )
    add("--link-cost", type=between(0, 10**7), default=0, metavar="N", help="about the most (0)")
    add("--out", "-o", type=Path, metavar="FILE", help="instead of standard output")


def run(arguments: argparse.Namespace) -> None:
    from app import codec, settings
    from app.experiments import markets

    size, limits = arguments.msps, settings.load().limits
    common = size, arguments.seed, markets.Amounts(**given_flags(arguments, _AMOUNTS))
    if arguments.kind == "gaussian":
        limits.check_size(size, round(size * (size - 1) * arguments.intensity))
        market = markets.gaussian(*common, arguments.intensity, arguments.link_cost)
    else:
        limits.check_size(size, size * min(arguments.neighbours, size - 1))
        market = markets.geographic(*common, arguments.neighbours, arguments.link_cost)
    rows = (codec.dumps(profile.model_dump(exclude_defaults=True)) for profile in market.msps)
    text = b'{"msps": [\n%b\n]}\n' % b",\n".join(rows)
    if arguments.out:
        arguments.out.write_bytes(text)
    else:
        sys.stdout.buffer.write(text)
