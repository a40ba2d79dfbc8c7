"""The few lines with which `mecfed solve` opens."""

from collections.abc import Callable
from decimal import Decimal

from mecfed.cli.page import Page, figure, places_of
from mecfed.files.source import counted, some
from mecfed.game import Market, Options, Result
from mecfed.model.result import count_formed, gain_share

_METHODS = {"merge_and_split": "merge and split", "optimal": "optimal", "given": "as given"}
_NAMED = 12


def names(ids: list[str], page: Page) -> str:
    if page.whole or len(ids) <= _NAMED:
        return ", ".join(ids)
    return f"{some(ids)} (--all names them)"


def gain_taken(result: Result) -> str | None:
    """The share of the possible gain, rounded half to even; None if no gain is possible."""
    share = gain_share(result)
    return None if share is None else f"{Decimal(round(1000 * share)).scaleb(-1)}%"


def _money(market: Market, *amounts: Decimal) -> Callable[[Decimal], str]:
    """Writes amounts alike, with as many decimals as any of these needs."""
    places, currency = places_of(amounts), market.terms.currency
    return lambda amount: figure(amount, places) + (f" {currency}" if currency else "")


def _market(market: Market) -> str:
    terms, text = market.terms, counted(len(market.msps), "MSP")
    if any(profile.sites for profile in market.msps):
        text += f" with {counted(sum(profile.site_count for profile in market.msps), 'site')}"
    if terms.slots > 1:
        text += f", over {counted(terms.slots, 'slot')}"
        text += f" of {counted(terms.slot_minutes, 'minute')}" if terms.slot_minutes else ""
    return text


def _structure(result: Result) -> str:
    formed = count_formed(result)
    if not formed:
        return "every MSP works alone"
    alone = len(result.federations) - formed
    rest = f", and {counted(alone, 'MSP')} alone" if alone else ""
    return counted(formed, "federation") + rest


def _gain(result: Result, money: Callable[[Decimal], str]) -> str:
    if (share := gain_taken(result)) is None:
        return "none is possible: no federation earns more than its members alone"
    gain = money(result.social_welfare - result.standalone_welfare)
    if result.social_welfare == result.optimal_welfare:
        return f"{gain} over working alone, which is all that is possible"
    possible = money(result.optimal_welfare - result.standalone_welfare)
    more = money(result.optimal_welfare - result.social_welfare)
    taken = f"{gain} over working alone, {share} of the possible {possible}"
    return f"{taken}\n--method optimal would add {more}"


def _verdict(market: Market, result: Result, page: Page) -> str:
    stability = result.stability
    if stability.blocking_coalition and stability.excess is not None:
        excess = _money(market, stability.excess)(stability.excess)
        leavers = names(stability.blocking_coalition, page)
        return f"blocked: {leavers} would earn {excess} more by leaving"
    if stability.status == "stable":
        return "stable: no set of MSPs would earn more by leaving"
    return "unknown: too many coalitions to check, and no proof either way"


def _totals(result: Result) -> tuple[Decimal, Decimal, Decimal]:
    return result.social_welfare, result.standalone_welfare, result.optimal_welfare


def of_run(page: Page, market: Market, options: Options, result: Result) -> None:
    money = _money(market, *_totals(result))
    welfare = money(result.social_welfare)
    _, alone, best = (figure(total, places_of(_totals(result))) for total in _totals(result))
    late = "" if result.converged else " when time ran out"
    page.facts(
        [
            ("Market", _market(market)),
            ("Result", f"{_METHODS[options.method]}: {_structure(result)}{late}"),
            ("Welfare", f"{welfare} (alone {alone}, best possible {best})"),
            ("Gain", _gain(result, money)),
            ("Served", f"{result.served:,} of {counted(result.served + result.unserved, 'unit')}"),
            ("Stability", _verdict(market, result, page)),
        ]
    )


def of_comparison(page: Page, market: Market, searched: Result, optimal: Result) -> None:
    gain = _gain(searched, _money(market, *_totals(searched)))
    page.facts(
        [
            ("Market", _market(market)),
            ("Gain", f"by merge and split, {gain}" if gain_taken(searched) else gain),
            ("Stability", f"merge and split is {_verdict(market, searched, page)}"),
            ("", f"optimal is {_verdict(market, optimal, page)}"),
        ]
    )
