"""Results as tables for people."""

from collections import Counter
from collections.abc import Callable, Sequence
from decimal import Decimal, localcontext
from typing import Any

from mecfed.cli import summary
from mecfed.cli.page import Figure, Page, figure, places_of
from mecfed.game import Market, Options, Result, Schedule, Solved, Terms
from mecfed.model.fields import msp_of
from mecfed.model.result import count_formed

# Enough for any sum of amounts to stay exact.
_DIGITS = 60


def _in_currency(title: str, terms: Terms) -> str:
    return f"{title}, in {terms.currency}" if terms.currency else title


def _federations(page: Page, market: Market, result: Result) -> None:
    rows = [
        [f.id, summary.names(f.members, page), f.profit, f.payout_rule]
        for f in result.federations
        if len(f.members) > 1
    ]
    headings = ["Federation", "Members", "Profit", "Shared by"]
    page.ranked(_in_currency("Federations", market.terms), headings, rows, "Profit", "payouts")


def _payouts(page: Page, market: Market, result: Result) -> None:
    name = {profile.id: profile.name for profile in market.msps}
    lines = [(f.id, line) for f in result.federations for line in f.payouts]
    columns: dict[str, list[Any]] = {
        "Federation": [federation for federation, _ in lines],
        "MSP": [p.msp for _, p in lines],
        "Name": [name[p.msp] or "" for _, p in lines],
        "Alone": [p.standalone for _, p in lines],
        "Payout": [p.payout for _, p in lines],
        "Gain": [p.payout - p.standalone for _, p in lines],
        "± (95%)": ["" if p.error is None else p.error for _, p in lines],
    }
    columns = {heading: cells for heading, cells in columns.items() if set(cells) != {""}}
    rows = list(zip(*columns.values(), strict=True))
    title = _in_currency("Payouts", market.terms)
    page.ranked(title, list(columns), rows, "Gain", "payouts", spare="Name")


def _plan(page: Page, result: Result, is_summed: bool) -> None:
    rows = [[f.id, q.from_, q.to, q.units] for f in result.federations for q in f.plan]
    title = "Plan, summed over sites and slots" if is_summed else "Plan"
    page.ranked(
        title, ["Federation", "Provider", "Serves the users of", "Units"], rows, "Units", "plan"
    )


def _settlements(page: Page, market: Market, result: Result) -> None:
    rows = [[s.from_, s.to, s.amount] for f in result.federations for s in f.settlements]
    title = _in_currency("Settlements", market.terms)
    page.ranked(title, ["Payer", "Payee", "Amount"], rows, "Amount", "settlements")


def _slots(page: Page, terms: Terms, schedule: Schedule) -> None:
    rows: list[list[object]] = []
    # A period that runs past the year 9999 has no end, and its slots go without their times.
    first = terms.ends_at and terms.starts_at
    for slot, plan in enumerate(schedule):
        served = sum(flow.units for flow in plan.flows)
        own = sum(flow.units for flow in plan.flows if msp_of(flow.from_) == msp_of(flow.to))
        unserved = sum(line.units for line in plan.unserved)
        span = first and terms.span(slot, first)
        start = [f"{span[0]:%F %R}"] if span else []
        rows.append([slot, *start, served + unserved, own, served - own, unserved])
    start = ["From (UTC)"] if first else []
    headings = ["Slot", *start, "Demand", "By own MSP", "By partners", "Unserved"]
    page.ranked("Units in each slot", headings, rows, "Demand", "schedule")


def _unserved_sites(page: Page, schedule: Schedule) -> None:
    units, slots = Counter[str](), Counter[str]()
    for plan in schedule:
        for line in plan.unserved:
            units[line.site] += line.units
            slots[line.site] += 1
    rows = [[site, slots[site], units[site]] for site in sorted(units)]
    page.ranked("Sites with unserved demand", ["Site", "Slots", "Units"], rows, "Units")


def show(page: Page, market: Market, options: Options, solved: Solved) -> None:
    result, terms = solved.result, market.terms
    has_sites, has_slots = any(profile.sites for profile in market.msps), terms.slots > 1
    with localcontext(prec=_DIGITS):
        summary.of_run(page, market, options, result)
        _federations(page, market, result)
        _payouts(page, market, result)
    _plan(page, result, has_sites or has_slots)
    _settlements(page, market, result)
    if has_slots:
        _slots(page, terms, solved.schedule)
    if has_sites:
        _unserved_sites(page, solved.schedule)
    if has_sites or has_slots:
        page.say("\n--csv schedule gives the flows between sites, and --csv invoices the bills.")


def _totals(results: Sequence[Result], terms: Terms) -> list[list[str]]:
    places = places_of(result.social_welfare for result in results)
    measures: dict[str, Callable[[Result], str]] = {
        _in_currency("Welfare", terms): lambda r: figure(r.social_welfare, places),
        "Share of the possible gain": lambda r: summary.gain_taken(r) or "-",
        "Units served": lambda r: figure(r.served),
        "Units unserved": lambda r: figure(r.unserved),
        "Federations of two or more": lambda r: figure(count_formed(r)),
        "Stability": lambda r: r.stability.status,
    }
    return [[name, *(Figure(of(r)) for r in results)] for name, of in measures.items()]


def compare(page: Page, market: Market, alone: Result, searched: Result, optimal: Result) -> None:
    results, headings = (alone, searched, optimal), ["Alone", "Merge and split", "Optimal"]
    with localcontext(prec=_DIGITS):
        summary.of_comparison(page, market, searched, optimal)
    page.table("The market", ["", *headings], _totals(results, market.terms))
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
    page.ranked(_in_currency("Each MSP's payout", market.terms), columns, rows, "Optimal")
