"""One run, from a market to a verified result."""

import os
import time
from functools import cache

from app.game.accounts.writer import ResultWriter
from app.game.deadline import Deadline, Progress
from app.game.formation import applicability, methods
from app.game.payouts.optimum import Optimum
from app.game.payouts.sharing import MarketGame
from app.game.payouts.stability import StabilityCheck
from app.game.provisioning import plans
from app.game.provisioning.engines import Engine, reference
from app.game.provisioning.engines.compiled import KernelEngine
from app.game.provisioning.kernel.sums import contributions
from app.game.provisioning.network import Network, build
from app.model.market import Market
from app.model.options import Options
from app.model.profile import Profile
from app.model.result import Result, Stats

_TOO_FINE = "the amounts have too many digits for PuLP's doubles, so the kernel gave the values"
_HURRIED = "the time limit passed before every coalition was checked for the stability verdict"


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def warm_up() -> None:
    row = {"capacity": 1, "demand": 1, "unit_cost": 0, "unit_price": 1}
    market = Market(msps=[Profile.model_validate(row | {"id": str(at)}) for at in range(32)])
    engine = KernelEngine(build(market), Deadline())
    contributions(engine.table((0, 1)), 2)
    engine.value(tuple(range(32)))


def _engine(network: Network, options: Options, deadline: Deadline, threads: int | None) -> Engine:
    if options.engine == "pulp" and reference.fits(network):
        return reference.PulpEngine(network, deadline)
    return KernelEngine(network, deadline, threads or cores())


def solve(
    market: Market, options: Options, progress: Progress | None, threads: int | None
) -> Result:
    if progress:
        progress(0.0, "loading the kernel")
    # Before the clock starts: compiling must not use up the time limit.
    warm_up()
    started, deadline = time.perf_counter(), Deadline(progress, options.time_limit_s)
    deadline.stage("finding the best welfare", 0.15)
    network = build(market, options.case)
    applicability.check(network, options)
    game = MarketGame(network, _engine(network, options, deadline, threads), options)
    optimum = Optimum(game)

    if options.method == "optimal":
        formation = methods.optimal(game, optimum, deadline)
    elif options.method == "given":
        formation = methods.given(game, deadline)
    else:
        formation = methods.merge_and_split(game, deadline)
    values = [(formed.members, formed.shares.value) for formed in formation.federations]
    plans.verify(network, formation.units, values)

    deadline.stage("checking stability", 1.0)
    writer = ResultWriter(game, formation.federations, formation.units)
    verdict = StabilityCheck(game, optimum, writer.paid, writer.steps, deadline).verdict()
    warnings = network.warnings + formation.warnings
    if sampled := sum(1 for formed in formation.federations if formed.shares.errors):
        warnings.append(
            f"payouts in {sampled} federation(s) above exact_limit {options.exact_limit} are "
            "estimated from a sample: see each payout's error"
        )
    if options.engine == "pulp" and isinstance(game.engine, KernelEngine):
        warnings.append(_TOO_FINE)
    if verdict.hurried:
        warnings.append(_HURRIED)
    served = int(formation.units.sum())
    result = Result(
        social_welfare=writer.amount(sum(value for _, value in values)),
        standalone_welfare=writer.amount(sum(game.standalone)),
        optimal_welfare=writer.amount(optimum.welfare),
        served=served,
        unserved=int(network.demand.sum()) - served,
        converged=formation.converged,
        federations=writer.federations(),
        stability=writer.stability(verdict),
        warnings=warnings,
        stats=Stats(
            coalitions_evaluated=game.engine.evaluated,
            solve_seconds=round(time.perf_counter() - started, 4),
        ),
    )
    if progress:
        progress(1.0, "done")
    return result
