"""Have a broker solve its market, and publish the result."""

import argparse
from itertools import islice
from typing import TYPE_CHECKING

from mecfed.cli.arguments import given_flags
from mecfed.cli.daily import common
from mecfed.cli.messages import warn
from mecfed.errors import SolveError

if TYPE_CHECKING:
    from mecfed.model.api.runs import Run


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--period", help=f"{common.PERIOD}; without it, the standing plan")
    add("--method", help="merge_and_split or optimal, in place of the market's agreed one")
    add("--payout", help="the rule for sharing profit, in place of the agreed one")
    hold = "hold the result back until `mecfed publish`"
    add("--review", dest="publish", action="store_false", default=None, help=hold)
    common.add_output(parser)


def title(run: "Run") -> str:
    what = f"the plan for {common.spelled(run.period)}" if run.period else "the standing plan"
    return f"{run.id} as {what}"


def run(arguments: argparse.Namespace) -> None:
    options = given_flags(arguments, ["period", "method", "payout", "publish"])
    with common.connect() as client:
        done = client.run(client.start_run(**options).id, wait=True)
        if done.result is None:
            raise SolveError(f"{done.id}: {done.error or done.status}")
        is_published = any(each.run_id == done.id for each in islice(client.publications(), 1000))
    if arguments.json:
        common.print_json(done)
    else:
        warn(done.result.warnings)
        payouts = (line for each in done.result.federations for line in each.payouts)
        rows = [[line.msp, line.payout, line.standalone] for line in payouts]
        common.print_table(["MSP", "Payout", "Alone"], rows)
        print(f"Stability: {done.result.stability.status}")
        if is_published:
            print(f"Published {title(done)}.")
        elif not done.options.publish:
            print(f"Held {title(done)}. To publish it: mecfed publish {done.id}")
    if done.options.publish and not is_published:
        raise SolveError(f"{done.id} was not published: its period has ended, or a later run was")
