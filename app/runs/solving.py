"""What the solver's child process does with a run."""

from app import codec, game
from app.model.schedule import flat_schedule
from app.runs import child, derived
from app.runs.documents import Summary
from app.store.run_documents import Packed


def solve(
    market: bytes, options: bytes, threads: int | None, is_what_if: bool
) -> tuple[bytes, bytes, Packed]:
    """The result, its summary and the schedule's documents, as they are stored."""
    child.report(0.0, "reading the market")
    valid = codec.validate(game.Market, codec.loads(market))
    arguments = valid, codec.validate(game.Options, codec.loads(options)), child.report
    if hasattr(game, "solve_with_schedule"):
        solved = game.solve_with_schedule(*arguments, threads=threads)
        result, schedule = solved.result, solved.schedule
    else:
        result = game.solve(*arguments, threads=threads)
        schedule = flat_schedule(valid, result)
    documents = derived.of_schedule(valid, schedule)
    return codec.dumps(result), codec.dumps(Summary.of(result)), documents
