"""List bills, show one, or fetch the new ones into a folder."""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote

from mecfed.cli.daily import common

if TYPE_CHECKING:
    from mecfed.client import Client
    from mecfed.model.api.bills import Bill


def add_arguments(parser: argparse.ArgumentParser) -> None:
    which = parser.add_mutually_exclusive_group()
    which.add_argument("id", nargs="?", metavar="BILL", help="show this one, with its lines")
    which.add_argument("--partner", metavar="MSP", help="only the bills from or to this one")
    fetch = "save each as JSON and as FOCUS CSV, and show only those that were not there yet"
    parser.add_argument("--out", type=Path, metavar="DIR", help=fetch)
    common.add_output(parser)


def print_list(bills: "Iterable[Bill]") -> None:
    from mecfed.cli.page import Figure

    rows = [
        [
            *(bill.id or "", bill.number or "", bill.client, bill.provider),
            common.spelled(bill.ends_at),
            # Each currency has its own digits.
            *(Figure(f"{amount:,f} {bill.currency}") for amount in (bill.total, bill.disputed)),
        ]
        for bill in bills
    ]
    common.print_table(["Bill", "No.", "Payer", "Payee", "Until", "Total", "In dispute"], rows)


def _print_lines(bill: "Bill") -> None:
    rows = [
        [
            *(line.kind, common.spelled(line.starts_at), common.spelled(line.ends_at)),
            *(line.flavour or "", line.units or "", line.amount),
        ]
        for line in bill.lines
    ]
    print()
    common.print_table(["Line", "From", "Until", "Flavour", "Units", "Amount"], rows)


def _fetch(client: "Client", bill: "Bill", folder: Path) -> bool:
    """False if it is there already. The JSON comes last, so an interrupted fetch is done again."""
    from mecfed import codec
    from mecfed.cli.replacing import replace_file

    name = quote(str(bill.id), safe="")
    if (folder / f"{name}.json").exists():
        return False
    replace_file(folder / f"{name}.csv", client.focus_csv(str(bill.id)))
    replace_file(folder / f"{name}.json", codec.dumps(bill) + b"\n")
    return True


def run(arguments: argparse.Namespace) -> None:
    with common.connect() as client:
        is_one = arguments.id is not None
        bills = (
            [client.bill(arguments.id)] if is_one else [*client.bills(partner=arguments.partner)]
        )
        if arguments.out:
            arguments.out.mkdir(parents=True, exist_ok=True)
            bills = [bill for bill in bills if _fetch(client, bill, arguments.out)]
    if arguments.json:
        return common.print_json(bills)
    print_list(bills)
    if is_one and bills:
        _print_lines(bills[0])
