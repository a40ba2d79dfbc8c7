"""One run, from a market to a verified result."""

import os
import time
from functools import cache

from app.game import Progress, applicability, methods, plans
from app.game.books import Books
from app.game.coalitions import MarketGame
from app.game.engines import Engine, reference
from app.game.engines.compiled import KernelEngine
from app.game.kernel.sums import contributions
from app.game.market import Market, Profile
from app.game.network import Network, build
from app.game.optimum import Optimum
from app.game.options import Options
from app.game.pace import Pace
from app.game.result import Result, Stats
from app.game.stability import Judge

_TOO_FINE = "the amounts have too many digits for PuLP's doubles, so the kernel gave the values"
_HURRIED = "the time limit passed before every coalition was checked for the stability verdict"


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def warm_up() -> None:
    row = {"capacity": 1, "demand": 1, "unit_cost": 0, "unit_price": 1}
    market = Market(msps=[Profile.model_validate(row | {"id": str(at)}) for at in range(32)])
    engine = KernelEngine(build(market), Pace())
    contributions(engine.table((0, 1)), 2)
    engine.value(tuple(range(32)))


def _engine(network: Network, options: Options, pace: Pace, threads: int | None) -> Engine:
    if options.engine == "pulp" and reference.fits(network):
        return reference.PulpEngine(network, pace)
    return KernelEngine(network, pace, threads or cores())


def solve(
    market: Market, options: Options, progress: Progress | None, threads: int | None
) -> Result:
    if progress:
        progress(0.0, "loading the kernel")
    # Before the clock starts: compiling must not use up the time limit.
    warm_up()
    started, pace = time.perf_counter(), Pace(progress, options.time_limit_s)
    pace.stage("finding the best welfare", 0.15)
    network = build(market, options.case)
    applicability.check(network, options)
    game = MarketGame(network, _engine(network, options, pace, threads), options)
    optimum = Optimum(game)

    if options.method == "optimal":
        formation = methods.optimal(game, optimum, pace)
    elif options.method == "given":
        formation = methods.given(game, pace)
    else:
        formation = methods.merge_and_split(game, pace)
    values = [(formed.members, formed.shares.value) for formed in formation.federations]
    plans.verify(network, formation.units, values)

    pace.stage("checking stability", 1.0)
    books = Books(game, formation.federations, formation.units)
    verdict = Judge(game, optimum, books.paid, books.steps, pace).verdict()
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
        social_welfare=books.amount(sum(value for _, value in values)),
        standalone_welfare=books.amount(sum(game.standalone)),
        optimal_welfare=books.amount(optimum.welfare),
        served=served,
        unserved=int(network.demand.sum()) - served,
        converged=formation.converged,
        federations=books.federations(),
        stability=books.stability(verdict),
        warnings=warnings,
        stats=Stats(
            coalitions_evaluated=game.engine.evaluated,
            solve_seconds=round(time.perf_counter() - started, 4),
        ),
    )
    if progress:
        progress(1.0, "done")
    return result
