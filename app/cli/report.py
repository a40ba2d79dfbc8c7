"""Results as tables for people."""

from decimal import Decimal, localcontext

from app.cli import display
from app.files.source import some
from app.game import Result
from app.model.result import count_formed, gain_share

_NAMED = 12
# Enough for any sum of amounts to stay exact.
_DIGITS = 60


def _verdict(result: Result) -> str:
    stability = result.stability
    if stability.blocking_coalition:
        leavers = some(stability.blocking_coalition, most=_NAMED)
        return f"blocked: {leavers} would earn {stability.excess:,f} more by leaving"
    if stability.status == "stable":
        return "stable: no set of MSPs would earn more by leaving"
    return "unknown: too many coalitions to check, and no proof either way"


def _gain_taken(result: Result) -> str:
    share = gain_share(result)
    return "-" if share is None else f"{share:.1%}"


def show(result: Result) -> None:
    federations = result.federations
    if federations:
        rows = [[f.id, some(f.members, most=_NAMED), f.profit, f.payout_rule] for f in federations]
        display.table("Federations", ["Federation", "Members", "Profit", "Shared by"], rows)
    if flows := [[f.id, q.from_, q.to, q.units] for f in federations for q in f.plan]:
        display.table("Plan", ["Federation", "Provider", "Serves the users of", "Units"], flows)
    sampled = any(line.error is not None for f in federations for line in f.payouts)
    with localcontext(prec=_DIGITS):
        payouts = [
            [f.id, p.msp, p.standalone, p.payout, p.payout - p.standalone, p.error or ""]
            for f in federations
            for p in f.payouts
        ]
    if payouts:
        headings = ["Federation", "MSP", "Alone", "Payout", "Gain"] + ["± (95%)"] * sampled
        display.table("Payouts", headings, payouts)
    if transfers := [[s.from_, s.to, s.amount] for f in federations for s in f.settlements]:
        display.table("Settlements", ["Payer", "Payee", "Amount"], transfers)
    display.say(
        f"\nWelfare    {result.social_welfare:,f} (alone {result.standalone_welfare:,f}, best "
        f"possible {result.optimal_welfare:,f})\n"
        f"Served     {result.served:,} of {result.served + result.unserved:,} units\n"
        f"Stability  {_verdict(result)}"
    )


def compare(alone: Result, searched: Result, optimal: Result) -> None:
    results, headings = (alone, searched, optimal), ["Alone", "Merge and split", "Optimal"]
    rows: list[list[object]] = [
        ["Welfare", *(f"{r.social_welfare:,f}" for r in results)],
        ["Share of the possible gain", *map(_gain_taken, results)],
        ["Units served", *(r.served for r in results)],
        ["Units unserved", *(r.unserved for r in results)],
        ["Federations of two or more", *map(count_formed, results)],
        ["Stability", *(r.stability.status for r in results)],
    ]
    display.table("The market", ["", *headings], rows)
    paid: list[dict[str, tuple[Decimal, str]]] = [
        {
            p.msp: (p.payout, f.id if len(f.members) > 1 else "-")
            for f in r.federations
            for p in f.payouts
        }
        for r in results
    ]
    rows = [[msp, paid[0][msp][0], *paid[1][msp], *paid[2][msp]] for msp in sorted(paid[0])]
    columns = ["MSP", headings[0], headings[1], "in federation", headings[2], "in federation"]
    display.table("Each MSP's payout", columns, rows)
    display.say(f"\nMerge and split is {_verdict(searched)}\nOptimal is {_verdict(optimal)}")
