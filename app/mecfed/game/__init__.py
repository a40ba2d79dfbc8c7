"""The mathematics. Importing this package loads no solver; the first call does.

Wherever a market or options are asked for, plain data in the form of their JSON will do.
"""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from mecfed import codec
from mecfed.errors import Fault, InvalidInput, MecfedError, SolveError
from mecfed.game.deadline import OutOfTime, Progress
from mecfed.model.invoices import InvoiceLine, Invoices
from mecfed.model.limits import Limits
from mecfed.model.market import Market
from mecfed.model.options import Options
from mecfed.model.partners import Partners
from mecfed.model.profile import Profile
from mecfed.model.result import Result
from mecfed.model.schedule import Schedule, SiteFlow, SlotPlan, Unserved
from mecfed.model.site import Inbound, Link, Location, Site
from mecfed.model.solved import Coalition, Solved
from mecfed.model.statement import Statement
from mecfed.model.terms import LatencyModel, Terms

if TYPE_CHECKING:
    from mecfed.game.accounts.run_accounts import Accounts

__all__ = [
    "Coalition",
    "Fault",
    "Inbound",
    "InvalidInput",
    "InvoiceLine",
    "Invoices",
    "LatencyModel",
    "Limits",
    "Link",
    "Location",
    "Market",
    "MecfedError",
    "Options",
    "OutOfTime",
    "Partners",
    "Profile",
    "Progress",
    "Result",
    "Schedule",
    "Site",
    "SiteFlow",
    "SlotPlan",
    "SolveError",
    "Solved",
    "Statement",
    "Terms",
    "Unserved",
    "accounts_of",
    "check",
    "coalition",
    "needs_check",
    "solve",
    "solve_with_schedule",
    "warm_up",
]

Plain = Mapping[str, Any]


def _market(market: Market | Plain) -> Market:
    return market if isinstance(market, Market) else codec.validate(Market, market)


def _options(options: Options | Plain | None) -> Options:
    if isinstance(options, Options):
        return options
    return codec.validate(Options, {} if options is None else options)


def solve(
    market: Market | Plain,
    options: Options | Plain | None = None,
    progress: Progress | None = None,
    *,
    threads: int | None = None,
    reference: Schedule | None = None,
) -> Result:
    """Form federations and share their profit.

    Raises `InvalidInput` as `check` does, and `SolveError` if an answer fails verification. An
    exception from `progress` stops the run. `threads`, all cores by default, changes no result.

    `reference` is an earlier plan's schedule, which `ties: steady` keeps to slot by slot; fixed
    ties ignore it. Flows between sites that are gone, or may no longer serve, count for nothing.
    """
    from mecfed.game import solver

    return solver.solve(_market(market), _options(options), progress, threads, reference)[0]


def solve_with_schedule(
    market: Market | Plain,
    options: Options | Plain | None = None,
    progress: Progress | None = None,
    *,
    threads: int | None = None,
    reference: Schedule | None = None,
) -> Solved:
    """As `solve`, and with the flows between sites in each slot."""
    from mecfed.game import solver

    result, flows = solver.solve(_market(market), _options(options), progress, threads, reference)
    return Solved(result, flows.schedule())


def coalition(
    market: Market | Plain, members: Iterable[str], options: Options | Plain | None = None
) -> Coalition:
    """What these MSPs earn on their own, and their plan. Of the options, `case`, `ties`,
    `engine` and `time_limit_s` count."""
    from mecfed.game import solver

    ids = [members] if isinstance(members, str) else list(members)
    return solver.coalition(_market(market), ids, _options(options))


def accounts_of(
    market: Market | Plain,
    options: Options | Plain | None,
    result: Result,
    schedule: Schedule,
    *,
    secret: str | None = None,
) -> "Accounts":
    """A finished run's `invoices()`, and each MSP's `statement(id)`.

    Invoices that go to the MSPs need a `secret`: a long random text, the same for every run.
    Without one, amounts keep to the middle, from which each side can work out the other's figure.
    """
    from mecfed.game.accounts.run_accounts import Accounts

    if secret is not None and not (isinstance(secret, str) and len(secret) >= 16):
        raise InvalidInput.at(("secret",), "must be a text of at least 16 characters")
    return Accounts(_market(market), _options(options), result, schedule, secret)


def needs_check(options: Options | Plain) -> bool:
    """Whether there is any market to which these options cannot apply."""
    options = _options(options)
    return options.method == "given" or options.payout_rule == "nucleolus"


def check(market: Market | Plain, options: Options | Plain) -> None:
    """Raise `InvalidInput` if the options cannot apply to this market. Loads no solver."""
    market, options = _market(market), _options(options)
    if needs_check(options):
        from mecfed.game.formation import applicability
        from mecfed.game.provisioning import network

        applicability.check(network.build(market, options.case), options)


def warm_up() -> None:
    """Compile the kernel, or load it from numba's cache, so that no run has to wait for it."""
    from mecfed.game import solver

    solver.warm_up()
