"""Send a broker any request, and print the reply."""

import argparse
import os
import sys

from mecfed.cli.daily import common


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = common.WHERE
    methods = "GET", "POST", "PUT", "PATCH", "DELETE"
    parser.add_argument("method", type=str.upper, choices=methods)
    parser.add_argument("path", help="a route with its query, such as /schedule?slot=0")
    parser.add_argument("body", nargs="?", metavar="JSON", help="the body; - reads stdin")


def run(arguments: argparse.Namespace) -> None:
    with common.connect() as client:
        given = arguments.body
        body = sys.stdin.buffer.read() if given == "-" else os.fsencode(given) if given else None
        reply = client.request(arguments.method, arguments.path, body)
    sys.stdout.buffer.write(reply if reply[-1:] in b"\n" else reply + b"\n")
