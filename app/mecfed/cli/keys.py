"""Make, list or revoke keys in the database that MECFED_DATABASE_URL names."""

import argparse
import sys
from contextlib import closing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True)
    create = actions.add_parser("create", help="make a key and print it, once")
    create.add_argument("--role", required=True, choices=["admin", "reader", "operator"])
    create.add_argument("--msp", help="for an operator: the id of its MSP")
    create.add_argument("--name", help="who holds it")
    create.add_argument("--expires-at", help="when it stops working, such as 2027-01-01T00:00Z")
    left = "for an MSP that has left: the key is that firm's, and its id does not pass on"
    create.add_argument("--same-firm", action="store_true", help=left)
    actions.add_parser("list", help="show the keys, without their secrets")
    actions.add_parser("revoke", help="end a key at once").add_argument("id", help="from `list`")


def run(arguments: argparse.Namespace) -> None:
    from mecfed import codec, settings
    from mecfed.cli.page import Page
    from mecfed.model.api.keys import NewKey
    from mecfed.store import keys
    from mecfed.store.paging import Paging
    from mecfed.store.schema import open_database

    with closing(open_database(settings.load().database_url.get_secret_value())) as database:
        if arguments.action == "create":
            given = {name: getattr(arguments, name) for name in NewKey.model_fields}
            with database.write() as connection:
                issued = keys.issue(connection, codec.validate(NewKey, given))
            print(f"Made the {issued.role} key {issued.id}. It is shown once:", file=sys.stderr)
            print(issued.key)
        elif arguments.action == "revoke":
            with database.write() as connection:
                keys.revoke(connection, arguments.id)
            print(f"Revoked {arguments.id}.")
        else:
            with database.read() as connection:
                found, _ = keys.page(connection, Paging(limit=10**9))
            rows = [
                [k.id, k.role, k.msp or "", k.name or ""]
                + [f"{at:%F}" if at else "" for at in (k.created_at, k.expires_at, k.last_used_at)]
                for k in found
            ]
            # In a pipe, each key stays on one line.
            page = Page(width=None if sys.stdout.isatty() else 10_000)
            page.table(None, ["Id", "Role", "MSP", "Name", "Made", "Expires", "Last used"], rows)
