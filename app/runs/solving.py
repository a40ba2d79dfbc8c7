"""What the solver's child process does with a run."""

from app import codec, game
from app.runs import child
from app.runs.documents import Summary


def solve(market: bytes, options: bytes, threads: int | None) -> tuple[bytes, bytes]:
    """The result and its summary, as they are stored."""
    child.report(0.0, "reading the market")
    result = game.solve(
        codec.validate(game.Market, codec.loads(market)),
        codec.validate(game.Options, codec.loads(options)),
        child.report,
        threads=threads,
    )
    return codec.dumps(result), codec.dumps(Summary.of(result))
