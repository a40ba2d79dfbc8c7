"""Publish a run that waits for review, or go back to an earlier one."""

import argparse
from typing import TYPE_CHECKING

from mecfed.cli.daily import common
from mecfed.cli.daily.plan import title
from mecfed.cli.messages import warn
from mecfed.errors import NotFound

if TYPE_CHECKING:
    from mecfed.client import Client
    from mecfed.model.api.runs import Run


def add_arguments(parser: argparse.ArgumentParser) -> None:
    which = parser.add_mutually_exclusive_group()
    which.add_argument("id", nargs="?", metavar="RUN", help="by default the newest standing run")
    which.add_argument("--period", help=f"take this period's newest run: {common.PERIOD}")
    common.add_output(parser, "only show the payouts that would change")


def _newest(client: "Client", period: str | None) -> "Run":
    start = None if period is None else client.period(period).starts_at
    for each in client.runs():
        if each.status == "succeeded" and not each.what_if and each.period == start:
            return each
    raise NotFound(
        f"no run for {common.spelled(start)} has succeeded"
        if start
        else "no standing run has succeeded; for a period's, add --period"
    )


def run(arguments: argparse.Namespace) -> None:
    with common.connect() as client:
        is_named = arguments.id is not None
        chosen = client.run(arguments.id) if is_named else _newest(client, arguments.period)
        changes = client.review(chosen.id)
        if not arguments.dry_run:
            client.publish(chosen.id)
    if arguments.json:
        return common.print_json(changes)
    if changes.stale:
        warn([f"the market has changed since {chosen.id} was submitted"])
    rows = [["" if v is None else v for v in (p.msp, p.before, p.after)] for p in changes.payouts]
    common.print_table(["MSP", "Payout before", "Payout after"], rows)
    print(f"{'Would publish' if arguments.dry_run else 'Published'} {title(chosen)}.")
