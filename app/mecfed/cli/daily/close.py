"""Close the books, which issues the bills."""

import argparse
from itertools import islice

from mecfed.cli.daily import bills, common
from mecfed.cli.messages import warn
from mecfed.errors import Forbidden


def add_arguments(parser: argparse.ArgumentParser) -> None:
    until = "the end of a slot, or a date for its start in UTC (the start of the running period)"
    parser.add_argument("--until", type=common.time, metavar="TIME", help=until)
    common.add_output(parser, "issue nothing; an operator can see its own bills this way")


def run(arguments: argparse.Namespace) -> None:
    with common.connect() as client:
        if not arguments.dry_run and client.me().role == "operator":
            raise Forbidden("only an admin closes the books; add --dry-run to see your own bills")
        until = arguments.until
        if until is None:
            # Somebody may have closed part of the running period by hand.
            closed = [bill.ends_at for bill in islice(client.bills(), 1)]
            until = max([client.period().starts_at, *closed])
        new = client.close_books(until, dry_run=arguments.dry_run)
        if not (new.items or client.terms().billing):
            warn(["the market's terms have no billing, so no new plan is billed"])
    if arguments.json:
        return common.print_json(new)
    bills.print_list(new.items)
    count = f"{len(new.items):,} new bill{'' if len(new.items) == 1 else 's'}"
    done = "would be" if new.dry_run else "are"
    print(f"The books {done} closed until {common.spelled(until)}, with {count}.")
    warn(
        f"{amount:,f} {currency} is in dispute; see mecfed usage --status disputed"
        for currency, amount in new.disputed.items()
        if amount
    )
