"""What the solver's child process does with a run."""

from mecfed import codec, game
from mecfed.model.api.runs import Summary
from mecfed.model.warnings import for_what_if
from mecfed.runs.documents import derivation
from mecfed.runs.processes import child
from mecfed.store.run_documents import Packed


def solve(
    market: bytes,
    options: bytes,
    threads: int | None,
    is_what_if: bool,
    reference: game.Schedule | None = None,
) -> tuple[bytes, bytes, Packed]:
    """The result, its summary and the schedule's documents, as they are stored."""
    child.report(0.0, "reading the market")
    valid = codec.validate(game.Market, codec.loads(market))
    solved = game.solve_with_schedule(
        valid,
        codec.validate(game.Options, codec.loads(options)),
        child.report,
        threads=threads,
        reference=reference,
    )
    result = solved.result
    if is_what_if:
        result = result.model_copy(update={"warnings": for_what_if(result.warnings)})
    documents = derivation.of_schedule(valid, solved.schedule)
    return codec.dumps(result), codec.dumps(Summary.of(result)), documents
