"""Compare what was planned with what each side has reported."""

import argparse
from fractions import Fraction
from typing import TYPE_CHECKING

from mecfed.cli.daily import common

if TYPE_CHECKING:
    from mecfed.model.api.readings import Reported, UsageRow

_HEADINGS = "Provider", "Client", "Flavour", "Slot", "Planned", "Provider says", "Client says"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    since = "by default the period before this one; with --status or --until, the very first"
    add("--from", dest="start", type=common.time, metavar="TIME", help=since)
    add("--until", dest="end", type=common.time, metavar="TIME", help="(now)")
    add("--status", help="planned, reported, agreed, disputed, ruled or unplanned")
    add("--partner", metavar="MSP", help="only the trade with this one")
    common.add_output(parser)


def _said(reading: "Reported | None") -> str:
    if reading is None:
        return ""
    return f"{reading.units:,f}" + (f", {reading.failed:,f} failed" if reading.failed else "")


def _amount(row: "UsageRow") -> str:
    from mecfed.billing.amounts import money
    from mecfed.cli.page import Figure

    code = row.currency
    return Figure(f"{money(Fraction(row.amount), code):,f} {code}" if code else "")


def run(arguments: argparse.Namespace) -> None:
    with common.connect() as client:
        start, only = arguments.start, {"partner": arguments.partner, "status": arguments.status}
        if not (start or arguments.end or arguments.status):
            running = client.period()
            start = running.starts_at - (running.ends_at - running.starts_at)
        usage = list(client.usage(start, arguments.end, **only))
    if arguments.json:
        return common.print_json(usage)
    rows = [
        [
            *(row.provider, row.client, row.flavour or "", common.spelled(row.starts_at)),
            *(row.planned, _said(row.provider_reading), _said(row.client_reading)),
            *(row.billed, _amount(row), row.status),
        ]
        for row in usage
    ]
    common.print_table([*_HEADINGS, "Billed", "Amount", "Status"], rows)
