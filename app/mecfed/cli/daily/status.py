"""Show how far the running period and the next are planned."""

import argparse

from mecfed.cli.daily import common


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_output(parser)


def run(arguments: argparse.Namespace) -> None:
    with common.connect() as client:
        running = client.period()
        periods = [running, client.period(running.ends_at)]
    if arguments.json:
        return common.print_json(periods)
    for each in periods:
        gate = f" until {common.spelled(each.closes_at)}" if each.status == "open" else ""
        print(f"The period from {common.spelled(each.starts_at)} is {each.status}{gate}.")
        print(f"  Forecasts: {', '.join(each.forecasts) or 'none'}")
        for plan in each.plans:
            print(f"  Plan from {common.spelled(plan.starts_at)}: {plan.run_id}")
        if not each.plans:
            print("  Plan: none")
        elif each.stale:
            print("  The market, forecasts or outages have changed since that plan.")
        if each.note:
            print(f"  Note: {each.note}")
