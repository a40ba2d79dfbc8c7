"""One run, from a market to a verified result."""

import time
from collections.abc import Iterator
from functools import cache

from mecfed import cpus, garbage
from mecfed.errors import InvalidInput
from mecfed.game.accounts.writer import ResultWriter
from mecfed.game.deadline import Deadline, OutOfTime, Progress
from mecfed.game.formation import applicability, methods
from mecfed.game.payouts import prices
from mecfed.game.payouts.optimum import Optimum
from mecfed.game.payouts.sharing import MarketGame
from mecfed.game.payouts.stability import StabilityCheck, Verdict
from mecfed.game.provisioning.engines import Engine, pivoting
from mecfed.game.provisioning.engines.compiled import KernelEngine
from mecfed.game.provisioning.engines.reference import PulpEngine, fits
from mecfed.game.provisioning.flows import Flows
from mecfed.game.provisioning.kernel.leaves import with_leaves
from mecfed.game.provisioning.kernel.sums import contributions
from mecfed.game.provisioning.network import Network, build
from mecfed.game.provisioning.steady import Steady
from mecfed.model.fields import id_key
from mecfed.model.market import Market
from mecfed.model.options import STABLE_RULES, Options
from mecfed.model.profile import Profile
from mecfed.model.result import Result, Stats
from mecfed.model.schedule import Schedule
from mecfed.model.solved import Coalition

_TOO_FINE = "the amounts have too many digits for PuLP's doubles, so the kernel gave the values"
_HURRIED = "the time limit passed before every coalition was checked for the stability verdict"


@cache
def warm_up() -> None:
    """Call each compiled function once."""
    row = {"capacity": 1, "demand": 1, "unit_cost": 0, "unit_price": 1}
    market = Market(msps=[Profile.model_validate(row | {"id": str(at)}) for at in range(32)])
    engine = KernelEngine(build(market), Deadline())
    contributions(engine.table((0, 1)), 2)
    engine.value(tuple(range(32)))
    engine.standalone()
    slot = engine.reduction.slot(0)
    best = pivoting.solve(slot.transport, None)
    prices.extremes(engine.reduction.network, slot, best)
    assert best.basis is not None
    with_leaves(best.basis, best.flow[:0], best.flow[:0])


def _engine(network: Network, options: Options, deadline: Deadline, threads: int | None) -> Engine:
    if options.engine == "pulp" and fits(network):
        return PulpEngine(network, deadline)
    # The block that the verdict names in a large group depends on which best plan it looks at.
    names_by_plan = network.is_flat or any(len(g) > options.exact_limit for g in network.groups)
    as_released = names_by_plan and options.payout_rule not in STABLE_RULES
    return KernelEngine(network, deadline, threads or cpus.available(), as_released=as_released)


def _best_welfare(
    network: Network, options: Options, deadline: Deadline, threads: int | None
) -> tuple[MarketGame, Optimum]:
    engine = _engine(network, options, deadline, threads)
    must_finish = methods.must_finish(network, options)
    try:
        with deadline.suspended(
            must_finish and (network.is_small or isinstance(engine, KernelEngine))
        ):
            game = MarketGame(network, engine, options)
            return game, Optimum(game)
    except OutOfTime:
        if not must_finish:
            raise
    # PuLP could take minutes more, and the kernel gives the same values.
    return _best_welfare(
        network, options.model_copy(update={"engine": "kernel"}), deadline, threads
    )


def _caveats(game: MarketGame, formation: methods.Formation, verdict: Verdict) -> Iterator[str]:
    if sampled := sum(1 for formed in formation.federations if formed.shares.errors):
        yield (
            f"payouts in {sampled} federation(s) above exact_limit {game.options.exact_limit} are "
            "estimated from a sample: see each payout's error"
        )
    if game.options.engine == "pulp" and isinstance(game.engine, KernelEngine):
        yield _TOO_FINE
    if verdict.hurried:
        yield _HURRIED


def solve(
    market: Market,
    options: Options,
    progress: Progress | None,
    threads: int | None,
    reference: Schedule | None = None,
) -> tuple[Result, Flows]:
    if progress:
        progress(0.0, "loading the kernel")
    # Before the clock starts: compiling must not use up the time limit.
    warm_up()
    started, deadline = time.perf_counter(), Deadline(progress, options.time_limit_s)
    deadline.stage("finding the best welfare", 0.15)
    with garbage.paused():
        network = build(market, options.case)
    applicability.check(network, options)
    game, optimum = _best_welfare(network, options, deadline, threads)
    steady = Steady(network, reference) if options.ties == "steady" else None
    formation = methods.BY_NAME[options.method](game, optimum, steady, deadline)
    values = [(formed.members, formed.shares.value) for formed in formation.federations]
    formation.flows.verify(values)

    deadline.stage("checking stability", 1.0)
    with garbage.paused():
        writer = ResultWriter(game, formation.federations, formation.flows)
        federations = writer.federations()
    verdict = StabilityCheck(game, optimum, writer.paid, writer.steps, deadline).verdict()
    served = int(formation.flows.period_units.sum())
    result = Result(
        social_welfare=writer.amount(sum(value for _, value in values)),
        standalone_welfare=writer.amount(sum(game.standalone)),
        optimal_welfare=writer.amount(optimum.welfare),
        served=served,
        unserved=int(network.demand.sum(axis=1) @ network.weight) - served,
        converged=formation.converged,
        federations=federations,
        stability=writer.stability(verdict),
        warnings=[*network.warnings, *formation.warnings, *_caveats(game, formation, verdict)],
        stats=Stats(
            coalitions_evaluated=game.engine.evaluated,
            merges_screened=formation.screened,
            solve_seconds=round(time.perf_counter() - started, 4),
        ),
    )
    if progress:
        progress(1.0, "done")
    return result, formation.flows


def coalition(market: Market, ids: list[str], options: Options) -> Coalition:
    """Solved as a market of its own, whose ties fall as they do in the whole."""
    profiles = {id_key(profile.id): profile for profile in market.msps}
    named = ((("members", at), name) for at, name in enumerate(ids))
    if faults := applicability.unknown_members(named, [p.id for p in market.msps]):
        raise InvalidInput(faults)
    chosen = [profiles[key] for key in dict.fromkeys(id_key(name) for name in ids)]
    asked = options.model_dump(include={"case", "ties", "engine", "time_limit_s"})
    best = Options(method="optimal", payout="prices", exact_limit=1, **asked)
    result, flows = solve(Market(terms=market.terms, msps=chosen), best, None, None)
    plan = [flow for federation in result.federations for flow in federation.plan]
    plan.sort(key=lambda flow: (flow.from_, flow.to))
    return Coalition(sorted(p.id for p in chosen), result.social_welfare, plan, flows.schedule())
