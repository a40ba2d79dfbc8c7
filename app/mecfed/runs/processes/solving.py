"""What the solver's child process does with a run."""

from mecfed import codec, game
from mecfed.billing import tariffs
from mecfed.model.api.runs import Summary
from mecfed.model.warnings import for_what_if
from mecfed.runs.documents import derivation
from mecfed.runs.processes import child
from mecfed.store.books.plans import StoredTariff
from mecfed.store.run_documents import Packed, pack


def solve(
    inputs: derivation.Inputs, threads: int | None, is_what_if: bool
) -> tuple[bytes, bytes, Packed, list[StoredTariff]]:
    """The result, its summary, the schedule's documents and the tariffs, as they are stored."""
    child.report(0.0, "reading the market")
    market, options = inputs.read()
    reference = derivation.read_slots(inputs.reference) or None
    solved = game.solve_with_schedule(
        market, options, child.report, threads=threads, reference=reference
    )
    result = solved.result
    if is_what_if:
        result = result.model_copy(update={"warnings": for_what_if(result.warnings)})
    documents = derivation.of_schedule(market, solved.schedule)
    rates = []
    if market.terms.billing and not is_what_if:
        # Now, and not at a first read: no later release may work out other amounts for a bill.
        accounts = game.accounts_of(market, options, result, solved.schedule)
        invoices = accounts.invoices()
        documents = {**documents, derivation.INVOICES: pack(invoices)}
        rates = [*map(StoredTariff.of, tariffs.of_run(invoices, accounts.deliveries()))]
    return codec.dumps(result), codec.dumps(Summary.of(result)), documents, rates
