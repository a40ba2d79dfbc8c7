"""The mathematics. Importing this package loads no solver; the first call does."""

from app.game.deadline import Progress
from app.model.limits import Limits
from app.model.market import Market
from app.model.options import Options
from app.model.profile import Profile
from app.model.result import Result
from app.model.site import Link

__all__ = [
    "Limits",
    "Link",
    "Market",
    "Options",
    "Profile",
    "Progress",
    "Result",
    "check",
    "needs_check",
    "solve",
    "warm_up",
]


def solve(
    market: Market,
    options: Options | None = None,
    progress: Progress | None = None,
    *,
    threads: int | None = None,
) -> Result:
    """Form federations and share their profit.

    Raises `InvalidInput` as `check` does, and `SolveError` if an answer fails verification. An
    exception from `progress` stops the run. `threads`, all cores by default, changes no result.
    """
    from app.game import solver

    return solver.solve(market, options or Options(), progress, threads)


def needs_check(options: Options) -> bool:
    """Whether there is any market to which these options cannot apply."""
    return options.method == "given" or options.payout_rule == "nucleolus"


def check(market: Market, options: Options) -> None:
    """Raise `InvalidInput` if the options cannot apply to this market. Loads no solver."""
    if needs_check(options):
        from app.game.formation import applicability
        from app.game.provisioning import network

        applicability.check(network.build(market, options.case), options)


def warm_up() -> None:
    """Compile the kernel, or load it from numba's cache, so that no run has to wait for it."""
    from app.game import solver

    solver.warm_up()
