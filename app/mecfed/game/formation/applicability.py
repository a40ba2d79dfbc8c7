"""Whether run options can apply to a market."""

import difflib
from collections.abc import Iterable

from mecfed.errors import Fault, InvalidInput, Location
from mecfed.game.provisioning.network import Network
from mecfed.model.fields import id_key
from mecfed.model.options import MAX_EXACT_LIMIT, Options
from mecfed.model.warnings import some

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


def _oversized_group(network: Network, options: Options) -> int:
    """The size of a group that is too large for the nucleolus, if that is asked for; or 0."""
    largest = max(map(len, network.groups), default=0) if options.payout_rule == "nucleolus" else 0
    return largest if largest > options.exact_limit else 0


def fitted(network: Network, options: Options) -> tuple[Options, list[str]]:
    """The nearest options that pass `check`, and a warning for each change."""
    known, changes, warnings = set(map(id_key, network.ids)), dict[str, object](), []
    structure = options.structure or []
    if gone := [
        member for members in structure for member in members if id_key(member) not in known
    ]:
        left = ([member for member in members if id_key(member) in known] for members in structure)
        changes["structure"] = [members for members in left if members]
        warnings.append(f"the given structure names MSPs that are not in the market: {some(gone)}")
    if size := _oversized_group(network, options):
        changes["payout"] = "core"
        warnings.append(
            f"a sharable group has {size} MSPs, above exact_limit {options.exact_limit}, so the "
            "payout rule is 'core' instead of 'nucleolus'"
        )
    return options.model_copy(update=changes), warnings


def quicker(options: Options) -> tuple[Options, str] | None:
    """Options whose payouts need no table of subsets, and a warning; None if these need none."""
    late = f"the time limit of {options.time_limit_s:g} s was too short for '{options.payout_rule}'"
    if options.method == "optimal" and options.payout_rule != "prices":
        return options.model_copy(update={"payout": "prices"}), f"{late}, so 'prices' pays instead"
    if options.method == "given" and options.exact_limit > 1:
        return options.model_copy(update={"exact_limit": 1}), f"{late}, so it is estimated"
    return None


def check(network: Network, options: Options) -> None:
    named = (
        (("structure", row, column), member)
        for row, members in enumerate(options.structure or [])
        for column, member in enumerate(members)
    )
    faults = unknown_members(named, network.ids)
    if size := _oversized_group(network, options):
        remedy = f", or raise exact_limit to {size}" if size <= MAX_EXACT_LIMIT else ""
        cause = (
            f"'nucleolus' enumerates every subset of a sharable group, and one has {size} "
            f"MSPs, above exact_limit {options.exact_limit}: use payout 'prices' or 'core'"
        )
        faults.append(Fault(("payout",), cause + remedy))
    if faults:
        raise InvalidInput(faults)
