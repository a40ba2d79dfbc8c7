"""What the solver's child process does with a run."""

from functools import partial
from typing import NamedTuple

from mecfed import codec, game
from mecfed.billing import tariffs
from mecfed.game.deadline import OutOfTime
from mecfed.model.api.runs import Summary
from mecfed.model.warnings import for_what_if
from mecfed.runs.documents import derivation
from mecfed.runs.processes import child
from mecfed.store.books.plans import StoredTariff
from mecfed.store.run_documents import Packed, pack


class Outcome(NamedTuple):
    """As it is stored."""

    result: bytes
    summary: bytes
    documents: Packed
    tariffs: list[StoredTariff]
    options: bytes | None  # if they had to be changed


def solve(
    inputs: derivation.Inputs, threads: int | None, is_what_if: bool, is_unattended: bool = False
) -> Outcome:
    """Nobody is there to correct an unattended run's options, so they are fitted to the market."""
    child.report(0.0, "reading the market")
    market, options = inputs.read()
    changes: list[str] = []
    if is_unattended and game.needs_check(options):
        from mecfed.game.formation.applicability import fitted
        from mecfed.game.provisioning.network import build

        options, changes = fitted(build(market, options.case), options)
    reference = derivation.read_slots(inputs.reference) or None
    attempt = partial(game.solve_with_schedule, market, threads=threads, reference=reference)
    try:
        solved = attempt(options, child.report)
    except OutOfTime:
        from mecfed.game.formation.applicability import quicker

        if not (is_unattended and (found := quicker(options))):
            raise
        options, changes = found[0], [*changes, found[1]]
        solved = attempt(options, child.report)
    warnings = for_what_if(solved.result.warnings) if is_what_if else solved.result.warnings
    result = solved.result.model_copy(update={"warnings": changes + warnings})
    documents = derivation.of_schedule(market, solved.schedule)
    rates = []
    if market.terms.billing and not is_what_if:
        # Now, and not at a first read: no later release may work out other amounts for a bill.
        accounts = game.accounts_of(
            market, options, result, solved.schedule, secret=inputs.invoice_seed
        )
        invoices = accounts.invoices()
        documents = {**documents, derivation.INVOICES: pack(invoices)}
        rates = [*map(StoredTariff.of, tariffs.of_run(invoices, accounts.deliveries()))]
    summary, fitted_options = Summary.of(result), codec.dumps(options) if changes else None
    return Outcome(codec.dumps(result), codec.dumps(summary), documents, rates, fitted_options)
