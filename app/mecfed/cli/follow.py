"""Keep a proxy's routing file current with the published plan. The key is MECFED_KEY."""

import argparse
import os
import signal
import sys
from contextlib import closing
from pathlib import Path

from mecfed.cli.arguments import flag, given_flags
from mecfed.cli.messages import warn
from mecfed.errors import Fault, InvalidInput
from mecfed.routing.style import ABOUT, DEFAULT_NAME, FORMATS, UNSERVED, Style


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    url = os.environ.get("MECFED_URL")
    add("--url", default=url, required=not url, help="the broker; by default MECFED_URL")
    add("--site", required=True, metavar="ADDRESS", help="whose users to route: msp/site, or an id")
    add("--format", required=True, choices=FORMATS, help="what the proxy reads")
    add("--out", required=True, type=Path, metavar="FILE", help="the file to keep current")
    add("--then", metavar="COMMAND", help="a shell command to run after each write")
    add("--once", action="store_true", help="write the slot of now, and exit")
    add(
        "--keep-in",
        type=Path,
        metavar="FOLDER",
        help="where to keep the plans for a restart (mecfed in the user's state folder)",
    )
    add("--name", help=f"{ABOUT['name']} ({DEFAULT_NAME})")
    add("--unserved", choices=UNSERVED, help=f"{ABOUT['unserved']} ({UNSERVED[0]})")
    add("--gateway", help=f"{ABOUT['gateway']} ({DEFAULT_NAME})")
    add("--ca", help=ABOUT["ca"])
    add("--client-cert", metavar="FILE", help=ABOUT["client_cert"])
    add(
        "--resolve",
        nargs="?",
        const="",
        metavar="NAME_SERVER",
        help="look the providers' names up, and write their addresses, so that the shares hold "
        "whatever DNS does; it asks this machine's resolver, or the one at ADDRESS[:PORT]",
    )
    add(
        "--allow-private",
        action=argparse.BooleanOptionalAction,
        help="whether other MSPs' endpoints may be loopback, link-local or private addresses "
        "(only if the broker is on loopback)",
    )


def run(arguments: argparse.Namespace) -> None:
    from mecfed.cli.following import lookup
    from mecfed.cli.following.follower import Follower
    from mecfed.cli.following.held import HeldFile
    from mecfed.cli.following.names import Names
    from mecfed.cli.following.output import Output
    from mecfed.cli.following.source import Source
    from mecfed.routing.envoy import SYSTEM_CA

    # The command of --then inherits the environment, and has no need of the key.
    key = os.environ.pop("MECFED_KEY", "").strip()
    if not (key and key.isascii() and key.isprintable()):
        raise InvalidInput.at(("MECFED_KEY",), "must hold a reader's key, or the site's operator's")
    try:
        style = Style(**given_flags(arguments, Style.__dataclass_fields__))
        output = Output(arguments.out, arguments.then, is_watched=style.format == "envoy")
        if arguments.resolve is not None and style.format == "gateway-api":
            raise InvalidInput.at(("resolve",), "gateway-api holds no addresses; use kubernetes")
        names = Names(None if arguments.resolve is None else lookup.at(arguments.resolve))
        source = Source(arguments.url, arguments.site, key)
    except InvalidInput as error:
        raise InvalidInput(Fault((flag(str(f.loc[0])),), f.msg) for f in error.faults) from None
    # No error, since the proxy may see other files than we do.
    files = ({"ca": SYSTEM_CA} if style.format == "envoy" else {}) | style.files
    for name, path in files.items():
        if not os.path.exists(path):
            warn(
                [f"{flag(name)}: cannot find {path}; without it, the proxy refuses a file with TLS"]
            )
    allowed = source.on_loopback if arguments.allow_private is None else arguments.allow_private
    follower = Follower(output, style, names, allow_private=allowed)
    with closing(source):
        if arguments.once:
            follower.once(source)
        else:
            # As an exception, so that a half-written temporary file is removed.
            signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
            follower.follow(source, HeldFile(arguments.keep_in, source.url, source.site))
