"""Whether run options can apply to a market."""

import difflib
from collections.abc import Iterable

from mecfed.errors import Fault, InvalidInput, Location
from mecfed.game.provisioning.network import Network
from mecfed.model.fields import id_key
from mecfed.model.options import MAX_EXACT_LIMIT, Options

_HINTS = 10


def unknown_members(named: Iterable[tuple[Location, str]], ids: list[str]) -> list[Fault]:
    known, faults = set(map(id_key, ids)), list[Fault]()
    for loc, member in named:
        if id_key(member) not in known:
            cause = f"{member!r} is not in the market"
            if len(faults) < _HINTS and (near := difflib.get_close_matches(member, ids, 1)):
                cause += f"; the nearest id is {near[0]!r}"
            faults.append(Fault(loc, cause))
    return faults


def check(network: Network, options: Options) -> None:
    named = (
        (("structure", row, column), member)
        for row, members in enumerate(options.structure or [])
        for column, member in enumerate(members)
    )
    faults = unknown_members(named, network.ids)
    if options.payout_rule == "nucleolus":
        largest = max(map(len, network.groups), default=0)
        if largest > options.exact_limit:
            remedy = f", or raise exact_limit to {largest}" if largest <= MAX_EXACT_LIMIT else ""
            cause = (
                f"'nucleolus' enumerates every subset of a sharable group, and one has {largest} "
                f"MSPs, above exact_limit {options.exact_limit}: use payout 'prices' or 'core'"
            )
            faults.append(Fault(("payout",), cause + remedy))
    if faults:
        raise InvalidInput(faults)
