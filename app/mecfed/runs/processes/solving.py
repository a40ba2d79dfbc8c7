"""What the solver's child process does with a run."""

from mecfed import codec, game
from mecfed.model.api.runs import Summary
from mecfed.model.warnings import for_what_if
from mecfed.runs.documents import derivation
from mecfed.runs.processes import child
from mecfed.store.run_documents import Packed


def solve(
    inputs: derivation.Inputs, threads: int | None, is_what_if: bool
) -> tuple[bytes, bytes, Packed]:
    """The result, its summary and the schedule's documents, as they are stored."""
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
    return codec.dumps(result), codec.dumps(Summary.of(result)), documents
